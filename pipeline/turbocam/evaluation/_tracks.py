"""Running any method on any track: sRGB to sRGB, raw to raw, or raw to sRGB."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import turbo
from .._api.denoise import denoise
from .._api.develop import develop
from .._api.methods import METHODS, Method
from .._frame.raw_frame import RawFrame
from .._frame.sites import signal_of, site_models, sites
from .._noise.estimate import estimate_noise
from .._runtime import checks
from .._runtime.errors import TurbocamError
from ._peers import PEERS, Peer, installed, users_peer, white_of

TRACKS = ("srgb", "raw", "raw-srgb")
TUNED = "-tuned"


def finish(frame: RawFrame, method: str | Method = "off") -> NDArray[Any]:
    return develop(frame, denoise=method, tone="srgb", skip=["defects"] if method == "off" else [])


def _blind_sigma(picture: NDArray[Any]) -> float:
    """Of white noise as strong as the picture's at half size, where a demosaic has not thinned it."""
    brightness = int(np.clip(32 * np.median(picture[::4, ::4]) / white_of(picture), 0, 31))
    return 2.5 * max(float(np.linalg.norm(turbo.picture_noise(picture)[1, brightness])), 1e-3) * white_of(picture)


@dataclass(frozen=True)
class Contender:
    """A method on a track. It is sent to workers, so it holds names and no functions."""

    method: str | Method
    track: str
    vst: bool

    @property
    def tuned(self) -> bool:
        return isinstance(self.method, str) and self.method.endswith(TUNED)

    def peer(self) -> Peer | None:
        """None for our own methods."""
        if isinstance(self.method, Method) or self.method in METHODS:
            return None
        name = self.method.removesuffix(TUNED)
        if ":" in name:
            return users_peer(name)
        if name not in PEERS:
            known = ", ".join([*METHODS, *PEERS])
            raise TurbocamError(f"a method is one of {known}, or module:function; not {checks.brief(self.method)}")
        if not installed(name):
            raise TurbocamError(f"{name} is not installed; `pip install {name}` gets it, for non-commercial use")
        return PEERS[name]

    def run(self, noisy: Any, factor: float = 1.0) -> NDArray[Any]:
        """A picture, or for the raw track a signal in 0..1. `factor` is on the sigma that a peer is told."""
        peer = self.peer()
        if self.track == "srgb":
            if peer is None:
                return denoise(np.asarray(noisy), self.method)
            result = np.clip(peer(noisy, factor * _blind_sigma(noisy)), 0, white_of(noisy))
            return (result if noisy.dtype.kind == "f" else np.rint(result)).astype(noisy.dtype)
        if peer is None and self.track == "raw-srgb":
            return finish(noisy, self.method)
        if peer is None:
            return signal_of(noisy if self.method == "off" else denoise(noisy, self.method)).clip(0, 1)
        clean = self._by_site(peer, noisy, factor)
        return clean.clip(0, 1) if self.track == "raw" else finish(replace(noisy, mosaic=clean, black=0, white=1))

    def _by_site(self, peer: Peer, frame: RawFrame, factor: float) -> NDArray[np.float32]:
        """Each site of the cell as a grey picture of its own, as SIDD and DND do."""
        signal, noise = signal_of(frame), frame.noise or estimate_noise(frame)
        for plane, model in zip(sites(signal), site_models(noise, frame.pattern), strict=True):
            if self.vst:
                low, high = model.stabilise([0.0, 1.0])
                even = ((model.stabilise(plane) - low) / (high - low)).astype(np.float32)
                plane[:] = model.unstabilise(peer(even, factor / (high - low)).astype(float) * (high - low) + low)
            else:
                plane[:] = peer(
                    np.ascontiguousarray(plane), factor * max(float(model.variance(plane).mean()) ** 0.5, 1e-6)
                )
        return signal
