"""turbocam.h on a device: calls become jobs for bindings/runner, whose main.cpp gives their form."""

import json
import signal
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._camera.capture import Capture
from .._runtime.errors import TurbocamError, about
from ._adb import Phone, last_line
from ._emulator import Emulator

_TYPES = {"uint8": 0, "uint16": 1, "float32": 2}  # turbocam_type


def _image(array: NDArray[Any]) -> list[int]:
    height, width, channels = np.atleast_3d(array).shape
    return [_TYPES[array.dtype.name], width, height, channels]


def _words(value: Any) -> str:
    return value if isinstance(value, str) else " ".join(map(repr, np.ravel(value).astype(float).tolist()))


def _crash(code: int) -> str | None:
    number = -code if code < 0 else code - 128
    return signal.Signals(number).name if number in list(signal.Signals) else None


@dataclass
class Remote:
    """An Engine. After a call, `seconds` holds the time of each round, as measured on the device,
    and `has_dot_products` says whether 8-bit networks run in integers there.

    Each job starts afresh there, so the frames of a burst or of temporal denoising are kept here and sent together.
    """

    link: Phone | Emulator
    threads: int = 0
    cores: tuple[int, ...] = ()
    warm_up: int = 0
    rounds: int = 1
    seconds: list[float] = field(default_factory=list)
    threads_used: int = 0
    has_dot_products: bool = False
    _earlier: list[NDArray[Any]] = field(default_factory=list, init=False)
    _burst: Capture = field(init=False)

    def _run(self, lines: dict[str, Any], files: dict[str, bytes], outputs: dict[str, NDArray[Any]]) -> None:
        lines = lines | {"threads": self.threads, "warm_up": self.warm_up, "rounds": self.rounds}
        lines |= {"cores": self.cores} if self.cores else {}
        text = "".join(f"{key} {_words(value)}\n" for key, value in lines.items())
        with tempfile.TemporaryDirectory(prefix="turbocam-") as folder, about(self.link.name):
            for name, contents in (files | {"job.txt": text.encode()}).items():
                Path(folder, name).write_bytes(contents)
            done = self.link.run(Path(folder), list(outputs))
            if crash := _crash(done.returncode):
                raise TurbocamError(f"the runner crashed with {crash}")
            try:
                report = json.loads(done.stdout.strip().rpartition("\n")[2])
                self.seconds, self.threads_used = report["seconds"], report["threads"]
                self.has_dot_products = bool(report["dot_products"])
            except (ValueError, TypeError, KeyError):
                raise TurbocamError(f"the runner failed: {last_line(done)}") from None
            for name, array in outputs.items():
                if Path(folder, name).stat().st_size != array.nbytes:
                    raise TurbocamError("the result came back cut")
                array[...] = np.fromfile(Path(folder, name), array.dtype).reshape(array.shape)

    def _call(
        self, job: str, source: NDArray[Any], fields: dict[str, Any], out: NDArray[Any], **more: NDArray[Any]
    ) -> None:
        """Tables and weights travel as files, with their shapes in their lines."""
        earlier = self._earlier if job == "merge" or fields.get("temporal") else []
        self._earlier = [*earlier, source.copy()] if fields.get("temporal") else []
        tables = {key: value for key, value in fields.items() if isinstance(value, np.ndarray)}
        tables |= {key: np.frombuffer(value, np.uint8) for key, value in fields.items() if isinstance(value, bytes)}
        tables |= {"earlier": np.stack(earlier)} if earlier else {}
        outputs = {"out": out, **more}
        lines = {key: value for key, value in fields.items() if value is not None} | {"job": job}
        lines |= {key: table.shape for key, table in tables.items()}
        lines |= {key: _image(array) for key, array in (outputs | {"in": source}).items()}
        self._run(lines, {key: array.tobytes() for key, array in (tables | {"in": source}).items()}, outputs)

    def develop(self, raw: NDArray[Any], capture: Capture, denoiser: dict[str, Any], out: NDArray[Any], /) -> None:
        self._call("develop", raw, capture.fields() | denoiser, out)

    def develop_packed(
        self, rows: NDArray[np.uint8], bits: int, capture: Capture, denoiser: dict[str, Any], out: NDArray[Any]
    ) -> None:
        self._call("develop", rows, capture.fields() | denoiser | {"packed_bits": bits}, out)

    def develop_hdr(
        self,
        raw: NDArray[Any],
        capture: Capture,
        denoiser: dict[str, Any],
        out: NDArray[Any],
        gains: NDArray[Any],
        headroom: float,
        /,
    ) -> float:
        ratio = np.empty((1, 1), np.float32)
        self._call(
            "develop_hdr", raw, capture.fields() | denoiser | {"headroom": headroom}, out, map=gains, ratio=ratio
        )
        return float(ratio.item())

    def bin(self, raw: NDArray[Any], side: int, out: NDArray[Any], /) -> None:
        self._call("bin", raw, {"side": side}, out)

    def estimate_noise(self, raw: NDArray[Any], capture: Capture, out: NDArray[Any], /) -> None:
        self._call("estimate_noise", raw, capture.fields(), out)

    def estimate_white_balance(self, raw: NDArray[Any], capture: Capture, out: NDArray[Any], /) -> None:
        self._call("estimate_white_balance", raw, capture.fields(), out)

    def describe_look(self, raw: NDArray[Any], capture: Capture, out: NDArray[Any], /) -> None:
        self._call("describe_look", raw, capture.fields(), out)

    def describe_faults(self, raw: NDArray[Any], capture: Capture, out: NDArray[Any], /) -> None:
        self._call("describe_faults", raw, capture.fields(), out)

    def denoise(self, picture: NDArray[Any], denoiser: dict[str, Any], out: NDArray[Any], /) -> None:
        self._call("denoise", picture, denoiser, out)

    def denoise_yuv(
        self, frame: NDArray[Any], layout: tuple[int, ...], denoiser: dict[str, Any], out: NDArray[Any], /
    ) -> None:
        self._call("denoise_yuv", frame.reshape(1, -1), denoiser | {"layout": list(layout)}, out.reshape(1, -1))

    def merge_begin(self, reference: NDArray[Any], capture: Capture, /) -> None:
        self._earlier, self._burst = [reference], capture

    def merge_add(self, raw: NDArray[Any], /) -> None:
        self._earlier.append(raw)

    def merge_finish(self, merged: NDArray[Any], noise_map: NDArray[Any], /) -> None:
        self._call("merge", self._earlier.pop(), self._burst.fields(), merged, map=noise_map)

    def merge_bracket(
        self, frames: list[NDArray[Any]], capture: Capture, merged: NDArray[Any], noise_map: NDArray[Any]
    ) -> None:
        """The darkest is first. The device finds the others' exposures from their pictures."""
        *self._earlier, last = frames
        self._call("merge", last, capture.fields() | {"bracket": 1}, merged, map=noise_map)

    def call_kernel(self, name: str, arguments: list[Any], /) -> None:
        """As `_native.call_kernel`. Each array goes with all the memory that it spans, and comes back."""
        lines: dict[str, Any] = {"job": "kernel", "kernel": name}
        spans: dict[str, NDArray[Any]] = {}
        for number, argument in enumerate(arguments):
            key = f"argument{number}"
            lines[key] = argument
            if isinstance(argument, tuple):
                array, mins = argument
                low, high = np.lib.array_utils.byte_bounds(array)
                lowest = array[(*(slice(-1, None) if stride < 0 else slice(1) for stride in array.strides), ...)]
                spans[key] = np.lib.stride_tricks.as_strided(lowest, [(high - low) // array.itemsize], [array.itemsize])
                shape = zip(
                    [*mins, *[0] * array.ndim],
                    array.shape[::-1],
                    (s // array.itemsize for s in array.strides[::-1]),
                    strict=False,
                )
                lines[key] = [
                    "iuf".index(array.dtype.kind),
                    8 * array.itemsize,
                    array.ctypes.data - low,
                    *(n for dim in shape for n in dim),
                ]
        files = {key: span.tobytes() for key, span in spans.items()}
        returned = {key: np.empty_like(span) for key, span in spans.items()}
        self._run(lines, files, returned)
        for key, span in spans.items():
            if returned[key].tobytes() != files[key]:
                span[...] = returned[key]
