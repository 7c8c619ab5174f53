from typing import Any, TypeAlias

from numpy.typing import NDArray

from ._capture import Capture

_Array: TypeAlias = NDArray[Any]

class Context:
    def develop(self, raw: _Array, capture: Capture, denoiser: dict[str, Any], out: _Array, /) -> None: ...

def set_threads(count: int, /) -> None: ...

# bindings/python/lab.cpp
def kernel_names() -> list[str]: ...
def call_kernel(name: str, arguments: list[Any], /) -> None: ...
def domain_transform(
    picture: _Array,
    guide: _Array,
    allowance: _Array,
    width: int,
    height: int,
    sigma_s: float,
    sigma_r: float,
    iterations: int,
    /,
) -> None: ...
def structure_mask(residual: _Array, delta: float, out: _Array, /) -> None: ...
def inspect(raw: _Array, capture: Capture, yuv: _Array, sigma: _Array, /) -> tuple[int, int]: ...
def noise_level(raw: _Array, capture: Capture, /) -> float: ...
def retune(context: Context, tuning: _Array, /) -> None: ...
