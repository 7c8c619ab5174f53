"""Which files of a folder are raw frames, and their order."""

import re
import warnings
from collections.abc import Collection
from pathlib import Path

from ..._runtime.errors import TurbocamError, TurbocamWarning, about

_CAMERA_SUFFIXES = (
    ".3fr .arw .cr2 .cr3 .crw .dcr .dng .erf .fff .gpr .iiq .k25 .kdc .mdc .mef .mos .mrw .nef .nrw .orf "
    ".pef .raf .raw .rw2 .rwl .sr2 .srf .srw .x3f"
)
_BARE_SUFFIXES = ".bin .npy .pgm .png .tif .tiff .raw8 .raw10 .raw12 .raw14 .raw16 .raw10p .raw12p"


def raw_suffixes(given: Collection[str]) -> list[str]:
    """By the arguments of `read_raw` that are given. Pictures count only with a pattern or a packing."""
    bare = _BARE_SUFFIXES if {*given} & {"pattern", "packing"} else ""
    return f"{_CAMERA_SUFFIXES} .mat .fit .fits .fts {bare}".split()


def by_number(path: Path) -> list[int | str]:
    """A key that sorts a2 before a10."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"([0-9]+)", path.name))]


def raws_in(folder: Path, given: Collection[str]) -> list[Path]:
    with about(folder):
        entries = sorted((entry for entry in folder.iterdir() if not entry.name.startswith(".")), key=by_number)
        raws = [entry for entry in entries if entry.suffix.lower() in raw_suffixes(given) and entry.is_file()]
        if not raws:
            raise TurbocamError("the folder holds no raw files")
    if others := [entry.name for entry in entries if entry not in raws]:
        listed = ", ".join(others[:3]) + f" and {len(others) - 3} more" * (len(others) > 3)
        warnings.warn(f"{folder}: passed over what is no raw file: {listed}", TurbocamWarning, stacklevel=4)
    return raws
