"""Sensor profiles: the arguments of `read_raw`, and a tuning of the look and the denoiser, in a TOML file."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._camera import light
from ..._frame import noise_file
from ..._frame.raw_frame import RawFrame
from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import Source, decode_text, opened
from ..._settings.develop import DECLARED, Settings
from ..._settings.layers import OF_METHODS, flattened, overlaid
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
    "greens",
    "fringes",
)
# A profile is data: it names no code to run, and no stage to stop at.
SETTINGS = (*(name for name in DECLARED if name not in (*KEYS, "after", "until")), *OF_METHODS)
_FILES = ("noise", "lut", "weights")  # named from the profile's folder


def parse_size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*(\d{1,9})\s*[xX\N{MULTIPLICATION SIGN}]\s*(\d{1,9})\s*", text)):
        raise TurbocamError(f"a size is WIDTHxHEIGHT, such as 1920x1080, not {checks.brief(text)}")
    return int(match[1]), int(match[2])


def check(profile: dict[str, Any]) -> None:
    """Each value on its own, so that a fault is reported as the profile's and not as a frame's."""
    for key, parts, low in (("size", ("width", "height"), 1), ("crop", ("left", "top", "width", "height"), 0)):
        checks.integers(key, profile.get(key, [1] * len(parts)), parts, low)
    for key in ("stride", "offset", "index"):
        checks.integer(key, profile.get(key, 0))
    packing_named(profile.get("packing", "raw8"))
    fields = {key: value for key, value in profile.items() if key not in (*DUMP_LAYOUT, "crop")}
    if isinstance(fields.get("noise"), Path):  # a model's entry depends on each frame's ISO
        with opened(fields.pop("noise")) as file:
            noise_file.read(file)
    if light.is_auto(fields.get("white_balance")):
        del fields["white_balance"]
    three_levels = isinstance(black := fields.get("black"), list) and len(black) == 3
    linear = str(fields.setdefault("pattern", "RGB" if three_levels else "RGGB")).upper() == "RGB"
    RawFrame(np.zeros((2, 2, 3) if linear else (2, 2)), **{"white": 1e9} | fields)


def combined(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """Arguments of `read_raw`, of which the later win. So does what a driver's name of the packing says."""
    kept = dict(earlier)
    if "packing" in later and packing_named(later["packing"]).pattern:
        kept.pop("pattern", None)
        kept.pop("white", None)
    settings = overlaid(kept.pop("settings", {}), later.get("settings", {}))
    if "white_balance" in later and "temperature" not in later.get("settings", {}):
        settings.pop("temperature", None)
    return kept | later | ({"settings": settings} if settings or "settings" in later else {})


def _parsed(text: str, folder: Path) -> dict[str, Any]:
    import difflib
    import tomllib

    try:
        profile = tomllib.loads("\n".join(text.splitlines()))
    except (ValueError, RecursionError) as error:
        raise TurbocamError(f"not valid TOML: {error}") from None
    if str(version := profile.pop("version", VERSION)).strip() not in (f"{VERSION}", f"{VERSION}.0"):
        raise TurbocamError(f"this turbocam reads profiles of version {VERSION}, not {checks.brief(version)}")
    for key in sorted(profile.keys() - {*KEYS, *SETTINGS}):
        near = difflib.get_close_matches(key.lower(), KEYS + SETTINGS, 1)
        hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(KEYS + SETTINGS)}"
        raise TurbocamError(f"unknown key {checks.brief(key)}; {hint}")
    if isinstance(profile.get("size"), str):
        profile["size"] = parse_size(profile["size"])
    if isinstance(noise := profile.get("noise"), dict):
        if noise.keys() != {"shot", "read"}:
            raise TurbocamError("noise has the keys shot and read")
        profile["noise"] = (noise["shot"], noise["read"])
    profile |= {key: folder / profile[key] for key in _FILES if isinstance(profile.get(key), str)}
    settings = {key: profile.pop(key) for key in SETTINGS if key in profile}
    for key, value in settings.items():
        if isinstance((DECLARED | OF_METHODS)[key].default, bool) != isinstance(value, bool):
            raise TurbocamError(f"{key} cannot be {checks.brief(value)}")
    check(profile)
    return profile | ({"settings": settings} if settings else {})


def load(sources: "Source | Tuning | list[Source] | tuple[Source, ...]") -> dict[str, Any]:
    """Arguments of `read_raw`. Each profile adds to those before it.

    A libcamera tuning depends on the frame, so it is passed on whole, under the key "profile".
    """
    from ..._camera.tuning import Tuning
    from . import libcamera

    if isinstance(sources, Tuning):
        return {"profile": sources}
    found: dict[str, Any] = {}
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        with opened(source) as file:
            if file.size > 1 << 24:
                raise TurbocamError("too large for a sensor profile")
            text = decode_text(file.read())
            own = (
                {"profile": libcamera.parse(text)}
                if libcamera.looks_like(text)
                else _parsed(text, Path(file.name).parent)
            )
            found = combined(found, own)
            Settings(**found.get("settings", {}))
    return found


def frame_of(samples: Any, profile: "Tuning | None" = None, **fields: Any) -> RawFrame:
    if light.is_auto(fields.get("white_balance")):
        del fields["white_balance"]
    frame = RawFrame(samples, **fields)
    return profile.applied(frame, fields) if profile else frame


def _toml(value: Any) -> str:
    import json

    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(part)}" for key, part in value.items()) + " }"
    if isinstance(value, str | bool | Path):
        return json.dumps(os.fspath(value.absolute()) if isinstance(value, Path) else value, ensure_ascii=False)
    if np.ndim(value) == 0:
        return str(value) if isinstance(value, int) else repr(float(f"{value:.6g}"))
    parts = [_toml(part) for part in value]
    return (
        "[\n" + "".join(f"  {part},\n" for part in parts) + "]"
        if np.ndim(value) > 2 or np.size(value) > 9
        else f"[{', '.join(parts)}]"
    )


def text_of(profile: dict[str, Any]) -> str:
    profile = profile | flattened(profile.get("settings", {}))
    keys = sorted(
        profile.keys() - {"settings"}, key=lambda key: (key in ("greens", "shading"), (KEYS + SETTINGS).index(key))
    )
    return "".join([f"version = {VERSION}\n", *(f"{key} = {_toml(profile[key])}\n" for key in keys)])
