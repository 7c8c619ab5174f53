"""Where turbocam.h runs: in this process, or on a phone."""

from typing import Any, Protocol

from numpy.typing import NDArray

from .._camera.capture import Capture


class Engine(Protocol):
    """`_native.Context` is one, and `android._remote.Remote` the other."""

    def develop(self, raw: NDArray[Any], capture: Capture, denoiser: dict[str, Any], out: NDArray[Any], /) -> None: ...

    def develop_hdr(
        self,
        raw: NDArray[Any],
        capture: Capture,
        denoiser: dict[str, Any],
        out: NDArray[Any],
        gains: NDArray[Any],
        headroom: float,
        /,
    ) -> float: ...

    def bin(self, raw: NDArray[Any], side: int, out: NDArray[Any], /) -> None: ...

    def estimate_noise(self, raw: NDArray[Any], capture: Capture, out: NDArray[Any], /) -> None: ...

    def estimate_white_balance(self, raw: NDArray[Any], capture: Capture, out: NDArray[Any], /) -> None: ...

    def describe_look(self, raw: NDArray[Any], capture: Capture, out: NDArray[Any], /) -> None: ...

    def describe_faults(self, raw: NDArray[Any], capture: Capture, out: NDArray[Any], /) -> None: ...

    def denoise(self, picture: NDArray[Any], denoiser: dict[str, Any], out: NDArray[Any], /) -> None: ...

    def denoise_yuv(
        self, frame: NDArray[Any], layout: tuple[int, ...], denoiser: dict[str, Any], out: NDArray[Any], /
    ) -> None: ...

    def merge_begin(self, reference: NDArray[Any], capture: Capture, /) -> None: ...

    def merge_add(self, raw: NDArray[Any], /) -> object: ...

    def merge_finish(self, merged: NDArray[Any], noise_map: NDArray[Any], /) -> None: ...
