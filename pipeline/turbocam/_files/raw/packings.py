"""How dumps pack their samples, and the names that drivers have for that."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._runtime import checks
from ..._runtime.errors import TurbocamError


@dataclass(frozen=True)
class Packing:
    name: str
    bits: int  # that a sample takes up
    group: int = 1  # samples that fill whole bytes together
    dtype: str = "u1"
    # What a driver's name says as well.
    pattern: str | None = None
    used_bits: int | None = None
    or_packed: bool = False  # a media-bus name leaves open whether memory holds words, or MIPI's packing

    @property
    def white(self) -> int | None:
        return int(2 ** (self.used_bits or self.bits) - 1) if self.used_bits or self.bits < 16 else None

    def row_bytes(self, width: int) -> int:
        return -(-width // self.group) * self.group * self.bits // 8

    def unpack(self, rows: NDArray[np.uint8], width: int) -> NDArray[Any]:
        if self.group == 1:
            return rows.view(self.dtype)
        samples = np.empty((len(rows), rows.shape[1] * 8 // self.bits), np.uint16)
        _native.call_kernel(f"unpack_{self.name}", [(rows, []), (samples, [])])
        return samples[:, :width]


PACKINGS = {
    packing.name: packing
    for packing in (
        Packing("raw8", 8),
        Packing("raw10", 10, 4),
        Packing("raw12", 12, 2),
        Packing("raw14", 14, 4),
        Packing("raw16", 16, dtype="<u2"),
        Packing("raw16be", 16, dtype=">u2"),
        Packing("raw10p", 10, 4),
        Packing("raw12p", 12, 2),
        Packing("raw12packed", 12, 2),
    )
}
# Two samples in three bytes, which the data cannot tell from raw12packed.
_BY_NAME_ONLY = {"raw10packed": Packing("raw10packed", 12, 2, used_bits=10)}
_ALIASES = {"uint8": "raw8", "u8": "raw8", "uint16": "raw16", "u16": "raw16", "raw16le": "raw16", "u16be": "raw16be"}

# The same letter P means MIPI's packing to V4L2, and a stream of bits to GenICam.
_LINUX = re.compile(r"(?:v4l2_pix_fmt_)?(?:s(rggb|grbg|gbrg|bggr)|[yr])(8|10|12|14|16)(p|_csi2p)?")
_GENICAM = re.compile(r"(?:bayer(rg|gr|gb|bg)|mono)(8|10|12|14|16)(p|packed)?")
_MEDIA_BUS = re.compile(r"(?:media_bus_fmt_)?(?:s(rggb|grbg|gbrg|bggr)|y)(8|10|12|14|16)_1x\2()")
_PATTERNS = {"rg": "RGGB", "gr": "GRBG", "gb": "GBRG", "bg": "BGGR", "": "MONO"}


# V4L2's four-letter codes, whose case matters: those of BGGR, GBRG, GRBG, RGGB and grey.
_CODES = {
    code: f"{colours}{depth}"
    for depth, codes in {
        "8": "BA81 GBRG GRBG RGGB GREY",
        "10": "BG10 GB10 BA10 RG10 Y10",
        "12": "BG12 GB12 BA12 RG12 Y12",
        "14": "BG14 GB14 GR14 RG14 Y14",
        "16": "BYR2 GB16 GR16 RG16 Y16",
        "10P": "pBAA pGAA pgAA pRAA Y10P",
        "12P": "pBCC pGCC pgCC pRCC Y12P",
        "14P": "pBEE pGEE pgEE pREE Y14P",
    }.items()
    for code, colours in zip(codes.split(), ("SBGGR", "SGBRG", "SGRBG", "SRGGB", "Y"), strict=True)
}


def packing_named(name: Any) -> Packing:
    """By our name, or by that of V4L2, a media bus, libcamera or GenICam."""
    text = str(name).strip(" '\t\n")
    text = _CODES.get(text, text).lower()
    if "pisp_comp" in text:
        raise TurbocamError(
            f"{name} is the Raspberry Pi 5's compressed format; ask for an unpacked one, such as SRGGB12"
        )
    if match := _LINUX.fullmatch(text) or _GENICAM.fullmatch(text) or _MEDIA_BUS.fullmatch(text):
        colours, bits, packed = match.groups("")
        ours = f"raw{bits}{packed if match.re is _GENICAM else ''}" if packed or bits == "8" else "raw16"
        if layout := (PACKINGS | _BY_NAME_ONLY).get(ours):
            either = match.re is _MEDIA_BUS and bits in ("10", "12", "14")
            return replace(layout, pattern=_PATTERNS[colours[:2]], used_bits=int(bits), or_packed=either)
    return _BY_NAME_ONLY.get(text) or PACKINGS[checks.choice("packing", _ALIASES.get(text, name), PACKINGS)]
