"""Running, verifying and timing the pipeline on a phone or under emulation."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._api.denoise import denoise_picture
from .._api.develop import as_frame, chosen, settings_for
from .._api.development import Development
from .._api.engine import Engine
from .._api.own_stages import has_own_code
from .._api.video import denoise_video_frame
from .._build import toolchain
from .._frame.raw_frame import RawFrame
from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._runtime.input_file import Source
from .._settings.develop import Settings
from .._settings.methods import METHODS, AnyMethod, Method, denoiser_of
from .._video.yuv import layout_of
from . import _timing
from ._adb import Phone
from ._emulator import Emulator
from ._remote import Remote
from ._verify_jobs import api_jobs

# How far a network's pictures may differ, by the number of sides that run it in integers. Two in floats fuse their
# multiplies and adds differently. Floats also leave out the rounding of each layer; that shows most in the dark channel
# of a strong colour, where the sRGB curve is steepest.
_NET_STEPS = {2: 0, 1: 24, 0: 1}
_NO_OWN_CODE = "your own Python functions cannot run on a device"


@dataclass(frozen=True)
class Comparison:
    """One job on the host and on the device. Differences are in 8-bit steps.

    Attributes:
        allowed: 0, but for a network on a processor without dot products: 1 if both sides lack them, and else 24.
        differing: how many pixels differ by more than that.
        box: (left, top, width, height) around those pixels.
    """

    job: str
    method: str
    allowed: int
    largest: int
    differing: int
    box: tuple[int, int, int, int] | None

    @property
    def ok(self) -> bool:
        return self.largest <= self.allowed

    def __str__(self) -> str:
        if self.box is None:
            outcome = "identical" if self.largest == 0 else f"within {self.largest} step{'s' * (self.largest > 1)}"
        else:
            left, top, width, height = self.box
            outcome = (
                f"DIFFERS at {self.differing} pixels, by up to {self.largest}, in {width}x{height} at x={left}, y={top}"
            )
        return f"{self.job:16}{self.method:13}{outcome}"


def _compare(job: str, method: str, host: NDArray[Any], device: NDArray[Any], allowed: int = 0) -> Comparison:
    difference = np.atleast_3d(np.maximum(host, device) - np.minimum(host, device)).max(axis=2)
    rows, columns = (axis.tolist() for axis in np.nonzero(difference > allowed))
    box = (min(columns), min(rows), max(columns) - min(columns) + 1, max(rows) - min(rows) + 1) if rows else None
    return Comparison(job, method, allowed, int(difference.max()), len(rows), box)


def _test_frame(size: tuple[int, int]) -> RawFrame:
    from ..simulation import Sensor, chart, expose

    width, height = size
    scene = chart((min(width, 1000), min(height, 750)))
    tiled = np.pad(scene, [(0, height - len(scene)), (0, width - scene.shape[1]), (0, 0)], mode="wrap")
    return expose(tiled, replace(Sensor.preset("N6", 800), bad_pixels=1e-4))


def _as_nv21(picture: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """(1.5 * height, width). Any mix of channels serves, since both sides get the same bytes."""
    even = picture[: len(picture) // 2 * 2, : picture.shape[1] // 2 * 2]
    return np.vstack([even[..., 1], even[::2, ::2, ::2].reshape(len(even) // 2, -1)])


class Device:
    """A phone with the runner on it. Use it in a `with` block, which removes its folder afterwards.

    Args:
        serial: which of adb's devices. Default: ANDROID_SERIAL, or the only one.
        emulate: "arm64-v8a", "armeabi-v7a" or "x86_64": no phone, but qemu-user on this machine.
        abi: one of the phone's ABIs other than its first.
        threads: default: one for each core that may be used.
        cores: the numbers of the cores to run on. Default: all.
        timeout: seconds for any one transfer or job.
        progress: show bars while the runner is built, which happens once for each ABI.
    """

    def __init__(
        self,
        serial: str | None = None,
        *,
        emulate: str | None = None,
        abi: str | None = None,
        threads: int | None = None,
        cores: Sequence[int] = (),
        timeout: float = 600,
        progress: bool = False,
    ) -> None:
        if serial and emulate:
            raise TurbocamError("give a serial or an ABI to emulate, not both")
        count = checks.integer("threads", threads or 0, 0, 256)
        pinned = tuple(sorted({checks.integer("a core's number", core, 0, 1023) for core in cores}))
        timeout = checks.number("timeout", timeout, 0.1)
        link = Emulator(emulate, timeout) if emulate else Phone(serial, timeout)
        usable = [name for name in link.abis if name in toolchain.ABIS and abi in (name, None)]
        if not usable:
            wanted = abi or ", ".join(toolchain.ABIS)
            raise TurbocamError(f"{link.name} runs {', '.join(link.abis)}, and not {wanted}")
        self.name, self.model, self.abi, self.emulated = link.name, link.model, usable[0], link.emulated
        self._remote = Remote(link, count, pinned)
        runner = toolchain.runner(toolchain.TARGETS[toolchain.ABIS[self.abi]], progress, emulated=link.emulated)
        try:
            link.install(runner)
        except BaseException:
            link.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._remote.link.close()

    def develop(
        self,
        frame: RawFrame | Source,
        *,
        denoise: AnyMethod = Settings.denoise,
        strength: float = Settings.strength,
        **options: Any,
    ) -> NDArray[Any]:
        """`turbocam.develop`, with the kernels on the device."""
        raw = as_frame(frame)
        if has_own_code(settings := settings_for(raw, options | chosen(denoise, strength))):
            raise TurbocamError(_NO_OWN_CODE)
        return Development(raw, settings).run(self._remote)

    def denoise(
        self, picture: ArrayLike, method: str | Method = "turbo", *, strength: float = 1.0, sigma: float | None = None
    ) -> NDArray[Any]:
        """`turbocam.denoise` of a finished picture, with the kernels on the device."""
        if callable(method):
            raise TurbocamError(_NO_OWN_CODE)
        return denoise_picture(self._remote, picture, denoiser_of(method, strength, sigma))

    def verify(self, frame: RawFrame | Source | None = None) -> list[Comparison]:
        """Run every method here and on the device: on the frame, and on its noisy picture as RGB and NV21.

        The other calls of turbocam.h, and the paths that the frame may not take, follow with one method.
        """
        raw = _test_frame((301, 154)) if frame is None else as_frame(frame)
        picture = Development(raw, Settings(denoise="off")).run(_native.Context())
        video = _as_nv21(picture)

        def develop(engine: Engine, denoiser: dict[str, Any]) -> NDArray[Any]:
            # The look's contrast and sharpening would magnify the network's rounding by as much as the scene asks.
            return Development(raw, Settings(tone="srgb" if denoiser.get("weights") else "auto"), denoiser).run(engine)

        jobs: dict[str, Callable[[Engine, dict[str, Any]], NDArray[Any]]] = {
            "develop": develop,
            "denoise": lambda engine, denoiser: denoise_picture(engine, picture, denoiser),
        }
        if video.size:
            layout = layout_of((video.shape[1], len(video) * 2 // 3), "nv21", None)
            jobs["denoise_yuv"] = lambda engine, denoiser: denoise_video_frame(engine, video, layout, denoiser)

        def compared(name: str, method: str) -> Comparison:
            denoiser = denoiser_of(method)
            host, device = (jobs[name](engine, denoiser) for engine in (_native.Context(), self._remote))
            in_integers = _native.has_dot_products() + self._remote.has_dot_products
            return _compare(name, method, host, device, _NET_STEPS[in_integers] if "weights" in denoiser else 0)

        found = [compared(name, method) for name in jobs for method in METHODS if name == "develop" or method != "off"]
        further = api_jobs(raw).items()
        return found + [_compare(name, "turbo", job(_native.Context()), job(self._remote)) for name, job in further]

    def _cool_down(self, seconds: float, start: dict[int, float]) -> None:
        """Until every zone is within 2 degrees of its `start`, or for all of `seconds` if the phone cannot say."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            now = self._remote.link.temperatures() if start else {}
            if now and all(value <= start.get(zone, value) + 2 for zone, value in now.items()):
                return
            time.sleep(min(left, 1))

    def bench(
        self,
        frame: RawFrame | Source | None = None,
        methods: Sequence[str] = ("off", "turbo", "net"),
        *,
        rounds: int = 20,
        warm_up: int = 3,
        cool_down: float = 10,
    ) -> dict[str, Any]:
        """Time `develop` on the device's own clock. The result is in pytest-benchmark's JSON form.

        Each benchmark's "extra_info" has "ms_per_mp" (the median), "p95_ms_per_mp", "threads",
        "cores", "celsius_before", "celsius_after" and "meaningless", which is true under emulation.

        Args:
            frame: default: a simulated one of 12 MP, or a small one under emulation.
            cool_down: the most seconds to wait between methods.
        """
        denoisers = {method: denoiser_of(method) for method in methods}
        remote = replace(
            self._remote, rounds=checks.integer("rounds", rounds, 1), warm_up=checks.integer("warm-up", warm_up)
        )
        pause = 0 if self.emulated else checks.number("cool-down", cool_down, 0)
        raw = _test_frame((160, 96) if self.emulated else (4000, 3000)) if frame is None else as_frame(frame)
        coolest, benchmarks = remote.link.temperatures(), []
        for number, (method, denoiser) in enumerate(denoisers.items()):
            self._cool_down(pause if number else 0, coolest)
            before = remote.link.temperatures()
            height, width, _ = Development(raw, Settings(), denoiser).run(remote).shape
            facts: dict[str, Any] = {
                "threads": remote.threads_used,
                "cores": list(remote.cores) or None,
                "meaningless": self.emulated,
            }
            facts |= _timing.warming(before, remote.link.temperatures())
            benchmarks.append(_timing.benchmark(method, remote.seconds, width * height, facts))
        machine = {
            "node": self.name,
            "processor": self.model,
            "machine": self.abi,
            "system": "qemu" if self.emulated else "Android",
        }
        return _timing.document(machine, benchmarks)
