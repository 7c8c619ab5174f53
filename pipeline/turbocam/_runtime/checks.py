"""Checks of users' arguments, each of which names the argument when it refuses."""

import operator
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import TurbocamError

MAX_METADATA = 1 << 26  # bytes, once unpacked
MAX_PIXELS = 512_000_000
MAX_SIDE = 1 << 18


def brief(value: object) -> str:
    try:
        text = " ".join(repr(value).split())
    except ValueError:  # Python refuses to print thousands of digits
        return "a number that long"
    return text if len(text) <= 60 else f"{text[:57]}..."


def numbers(name: str, value: Any, low: float = -1e9, high: float = 1e9) -> NDArray[np.float64]:
    """`value` as an array of finite floats within the limits."""
    try:
        if value is None or isinstance(value, str | bytes) or np.iscomplexobj(value):
            raise TypeError
        array = np.array(value, dtype=np.float64)
    except OverflowError:
        raise TurbocamError(f"{name} must be within {low:g} to {high:g}, not {brief(value)}") from None
    except (TypeError, ValueError):
        raise TurbocamError(f"{name} must be numeric, not {brief(value)}") from None
    bad = array[~((array >= low) & (array <= high))]
    if bad.size:
        raise TurbocamError(f"{name} must be within {low:g} to {high:g}, not {bad.flat[0]:g}")
    return array


def number(name: str, value: Any, low: float = -1e9, high: float = 1e9) -> float:
    array = numbers(name, value, low, high)
    if array.size != 1:
        raise TurbocamError(f"{name} must be one number, not {brief(value)}")
    return float(array.item())


def several(name: str, value: Any, count: int, low: float = -1e9, high: float = 1e9) -> tuple[float, ...]:
    """`count` floats; one number stands for all of them."""
    array = numbers(name, value, low, high).ravel()
    if array.size not in (1, count):
        raise TurbocamError(f"{name} must be one number or {count}, not {array.size}")
    return tuple(np.broadcast_to(array, count).tolist())


def integer(name: str, value: Any, low: int = 0, high: int = 2**31 - 1) -> int:
    try:
        whole = operator.index(value)
    except TypeError:
        raise TurbocamError(f"{name} must be a whole number, not {brief(value)}") from None
    if not low <= whole <= high:
        raise TurbocamError(f"{name} must be within {low} to {high}, not {brief(whole)}")
    return whole


def integers(name: str, value: Any, parts: tuple[str, ...], low: int = 0) -> tuple[int, ...]:
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != len(parts):
        raise TurbocamError(f"{name} must be ({', '.join(parts)}), not {brief(value)}")
    return tuple(integer(f"{name}'s {part}", item, low) for part, item in zip(parts, value, strict=True))


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """The option that `value` spells, in any letter case."""
    for option in options:
        if isinstance(value, str) and value.strip().lower() == option.lower():
            return option
    raise TurbocamError(f"{name} must be one of {', '.join(options)}; not {brief(value)}")


def frame_size(width: int, height: int) -> None:
    """Call this before allocating what a file claims to hold."""
    if width < 1 or height < 1:
        raise TurbocamError(f"there are no pixels ({width}x{height})")
    if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
        raise TurbocamError(f"{width}x{height} is above the limit of {MAX_PIXELS // 10**6} MP, {MAX_SIDE} a side")


def _as_shown(image: Any) -> Any:
    """A Pillow image as grey or RGB, with any alpha. In other modes its numbers are not brightnesses."""
    if image.mode in ("CMYK", "LAB"):
        raise TurbocamError(f"a Pillow image in the mode {image.mode} needs its colour profile: convert it to RGB")
    if image.mode == "I" and 0 <= image.getextrema()[0] <= image.getextrema()[1] <= 65535:
        return np.asarray(image).astype(np.uint16)
    palette = "RGBA" if image.has_transparency_data else "RGB"
    shown = {
        "1": "L",
        "P": palette,
        "PA": "RGBA",
        "La": "LA",
        "RGBa": "RGBA",
        "RGBX": "RGB",
        "YCbCr": "RGB",
        "HSV": "RGB",
    }
    return image.convert(shown[image.mode]) if image.mode in shown else image


def samples(name: str, value: Any) -> NDArray[Any]:
    """An array of finite real numbers with rows and columns. It is not copied."""
    try:
        array = np.asarray(_as_shown(value) if hasattr(value, "getbands") else value)
    except ValueError:
        raise TurbocamError(f"{name} must be an array with rows of one length") from None
    if array.dtype.kind not in "uif":
        raise TurbocamError(f"{name} must be an array of integers or floats, not {brief(value)}")
    if array.ndim not in (2, 3):
        raise TurbocamError(f"{name} must have 2 or 3 dimensions, not the shape {array.shape}")
    frame_size(array.shape[1], array.shape[0])
    if array.size and array.dtype.kind == "f" and not max(-float(array.min()), float(array.max())) < 1e30:
        raise TurbocamError(f"{name} holds NaN or infinite values")
    return array


def too_much_metadata() -> TurbocamError:
    return TurbocamError(f"its metadata unpacks to more than {MAX_METADATA >> 20} MB, which no picture has")
