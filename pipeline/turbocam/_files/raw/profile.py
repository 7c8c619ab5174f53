"""Sensor profiles: the arguments of `read_raw` in a TOML file, so that they are typed once."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Any

from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import Source, decode_text, opened

VERSION = 1
DUMP_LAYOUT = ("size", "packing", "stride", "offset")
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


def load(source: Source) -> dict[str, Any]:
    with opened(source) as file:
        if file.size > 1 << 24:
            raise TurbocamError("too large for a sensor profile")
        try:
            profile = tomllib.loads("\n".join(decode_text(file.read()).splitlines()))
        except (ValueError, RecursionError) as error:
            raise TurbocamError(f"not valid TOML: {error}") from None
        if (version := profile.pop("version", VERSION)) != VERSION:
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
        return profile
