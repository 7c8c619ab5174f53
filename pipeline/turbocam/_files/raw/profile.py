"""Sensor profiles: the arguments of `read_raw` in a TOML file, so that they are typed once."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._camera import light
from ..._frame.metadata import Metadata
from ..._frame.raw_frame import RawFrame
from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import Source, decode_text, opened
from .packings import packing_named

if TYPE_CHECKING:
    from ..._camera.tuning import Tuning

VERSION = 1
DUMP_LAYOUT = ("size", "packing", "stride", "offset", "index")
KEYS = (
    *DUMP_LAYOUT,
    "pattern",
    "black",
    "white",
    "white_balance",
    "matrix",
    "shading",
    "noise",
    "exposure",
    "crop",
    "orientation",
)


def parse_size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*(\d{1,9})\s*[xX\N{MULTIPLICATION SIGN}]\s*(\d{1,9})\s*", text)):
        raise TurbocamError(f"a size is WIDTHxHEIGHT, such as 1920x1080, not {checks.brief(text)}")
    return int(match[1]), int(match[2])


def _check(profile: dict[str, Any]) -> None:
    """Each value on its own, so that a fault is reported as the profile's and not as a frame's."""
    for key, parts, low in (("size", ("width", "height"), 1), ("crop", ("left", "top", "width", "height"), 0)):
        checks.integers(key, profile.get(key, [1] * len(parts)), parts, low)
    for key in ("stride", "offset", "index"):
        checks.integer(key, profile.get(key, 0))
    packing_named(profile.get("packing", "raw8"))
    fields = {key: value for key, value in profile.items() if key not in (*DUMP_LAYOUT, "crop")}
    linear = (
        str(
            fields.setdefault(
                "pattern", "RGB" if isinstance(black := fields.get("black"), list) and len(black) == 3 else "RGGB"
            )
        ).upper()
        == "RGB"
    )
    RawFrame(np.zeros((2, 2, 3) if linear else (2, 2)), metadata=Metadata(iso=100), **{"white": 1e9} | fields)


def load(source: "Source | Tuning") -> dict[str, Any]:
    """A libcamera tuning depends on the frame, so it is passed on whole, under the key "profile"."""
    import difflib
    import tomllib

    from ..._camera.tuning import Tuning
    from . import libcamera

    if isinstance(source, Tuning):
        return {"profile": source}
    with opened(source) as file:
        if file.size > 1 << 24:
            raise TurbocamError("too large for a sensor profile")
        if libcamera.looks_like(text := decode_text(file.read())):
            return {"profile": libcamera.parse(text)}
        try:
            profile = tomllib.loads("\n".join(text.splitlines()))
        except (ValueError, RecursionError) as error:
            raise TurbocamError(f"not valid TOML: {error}") from None
        if str(version := profile.pop("version", VERSION)).strip() not in (f"{VERSION}", f"{VERSION}.0"):
            raise TurbocamError(f"this turbocam reads profiles of version {VERSION}, not {checks.brief(version)}")
        for key in sorted(profile.keys() - set(KEYS)):
            near = difflib.get_close_matches(key.lower(), KEYS, 1)
            hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(KEYS)}"
            raise TurbocamError(f"unknown key {checks.brief(key)}; {hint}")
        if isinstance(profile.get("size"), str):
            profile["size"] = parse_size(profile["size"])
        if isinstance(noise := profile.get("noise"), dict):
            if noise.keys() != {"shot", "read"}:
                raise TurbocamError("noise has the keys shot and read")
            profile["noise"] = (noise["shot"], noise["read"])
        elif isinstance(noise, str):
            profile["noise"] = Path(file.name).parent / noise
        _check(profile)
        return profile


def frame_of(samples: Any, profile: "Tuning | None" = None, **fields: Any) -> RawFrame:
    if light.is_auto(fields.get("white_balance")):
        del fields["white_balance"]
    frame = RawFrame(samples, **fields)
    return profile.applied(frame, fields) if profile else frame


def _toml(value: Any) -> str:
    import json

    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(part)}" for key, part in value.items()) + " }"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if np.ndim(value) == 0:
        return str(value) if isinstance(value, int) else repr(float(f"{value:.6g}"))
    parts = [_toml(part) for part in value]
    return "[\n" + "".join(f"  {part},\n" for part in parts) + "]" if np.ndim(value) > 2 else f"[{', '.join(parts)}]"


def text_of(profile: dict[str, Any]) -> str:
    keys = sorted(profile, key=lambda key: (key == "shading", KEYS.index(key)))
    return "".join([f"version = {VERSION}\n", *(f"{key} = {_toml(profile[key])}\n" for key in keys)])
