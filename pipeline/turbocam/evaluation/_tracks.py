"""Running any method on any track: sRGB to sRGB, raw to raw, or raw to sRGB."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._api.denoise import denoise
from .._api.develop import develop
from .._api.own_denoiser import blind_sigma, by_site
from .._frame.raw_frame import RawFrame
from .._frame.sites import signal_of
from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._settings.methods import METHODS, Method
from .._settings.own_code import Denoiser, white_of
from ._peers import PEERS, installed, users_peer

TRACKS = ("srgb", "raw", "raw-srgb")
TUNED = "-tuned"


def finish(frame: RawFrame, method: str | Method = "off") -> NDArray[Any]:
    return develop(
        replace(frame, settings=None), denoise=method, tone="srgb", skip=["defects"] if method == "off" else []
    )


@dataclass(frozen=True)
class Contender:
    """A method on a track. It is sent to workers, so it holds names and no functions."""

    method: str | Method
    track: str
    vst: bool

    @property
    def tuned(self) -> bool:
        return isinstance(self.method, str) and self.method.endswith(TUNED)

    def peer(self) -> Denoiser | None:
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
            result = np.clip(peer(noisy, factor * blind_sigma(noisy)), 0, white_of(noisy))
            return (result if noisy.dtype.kind == "f" else np.rint(result)).astype(noisy.dtype)
        if peer is None and self.track == "raw-srgb":
            return finish(noisy, self.method)
        if peer is None:
            return signal_of(noisy if self.method == "off" else denoise(noisy, self.method)).clip(0, 1)
        clean = by_site(peer, noisy, factor, self.vst)
        return clean.clip(0, 1) if self.track == "raw" else finish(replace(noisy, mosaic=clean, black=0, white=1))
