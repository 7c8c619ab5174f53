"""The first image of a FITS file, as astronomers' cameras write it."""

import math
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._frame.metadata import Metadata
from ..._frame.raw_frame import BAYER
from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File, decoding

MAGIC = b"SIMPLE  ="
_BLOCK, _CARD = 2880, 80
_TYPES = {8: "u1", 16: ">i2", 32: ">i4", -32: ">f4", -64: ">f8"}


def _header(file: File) -> dict[str, str]:
    """Leaves the stream at the data."""
    cards: dict[str, str] = {}
    stream = file.rewound()
    while block := stream.read(_BLOCK).decode("latin-1"):
        for card in (block[i : i + _CARD] for i in range(0, _BLOCK, _CARD)):
            key, value = card[:8].strip(), card[10:].strip()
            if key == "END":
                return cards
            if card[8:9] == "=":
                cards[key] = (value[1:].partition("'") if value.startswith("'") else value.partition("/"))[0].strip()
    raise TurbocamError("the file is cut: the FITS header has no end")


def _samples(cards: dict[str, str], file: File) -> NDArray[Any]:
    shape = [int(cards[f"NAXIS{axis}"]) for axis in range(min(int(cards["NAXIS"]), 9), 0, -1)]
    if len(shape) < 2 or shape[:-2] not in ([], [1], [3]) or int(cards["BITPIX"]) not in _TYPES:
        raise TurbocamError(
            f"the FITS file's first array, of the shape {shape}, is not a picture; unpack it if it is compressed"
        )
    checks.frame_size(shape[-1], shape[-2])
    stored = np.dtype(_TYPES[int(cards["BITPIX"])])
    if math.prod(shape) * stored.itemsize > file.size - file.stream.tell():
        raise TurbocamError("the file is cut: it is too short for its image")
    data = np.moveaxis(
        np.frombuffer(file.stream.read(math.prod(shape) * stored.itemsize), stored).reshape(-1, *shape[-2:]), 0, 2
    )
    zero, scale = (
        float(cards.get(key, default).replace("D", "E")) for key, default in (("BZERO", "0"), ("BSCALE", "1"))
    )
    if (stored.str, zero, scale) == (">i2", 32768, 1):  # how FITS says unsigned
        return data.astype(np.uint16) ^ np.uint16(32768)
    return data if (zero, scale) == (0, 1) else (data * scale + zero).astype(np.float32)


def read(file: File) -> tuple[NDArray[Any], dict[str, Any]]:
    """The samples, top row first, and the fields of RawFrame that the header gives."""
    with decoding("FITS file"):
        cards = _header(file)
        samples = _samples(cards, file)
        if cards.get("ROWORDER", "").upper() == "BOTTOM-UP":
            samples = samples[::-1]
        pattern = "RGB" if samples.shape[2] == 3 else cards.get("BAYERPAT", "").upper() or "MONO"
        if pattern in BAYER:
            shift = [round(float(cards.get(key, 0))) for key in ("YBAYROFF", "XBAYROFF")]
            pattern = "".join(np.roll(np.reshape(list(pattern), (2, 2)), shift, (0, 1)).flat)
    date = seconds = None
    with suppress(ValueError):
        seconds = float(cards.get("EXPTIME", ""))
    if seconds is not None and not 0 <= seconds < 1e9:
        file.warn(f"EXPTIME is {seconds}, and is ignored")
        seconds = None
    with suppress(ValueError):
        date = datetime.fromisoformat(cards.get("DATE-OBS", ""))
    shot = Metadata(model=cards.get("INSTRUME"), exposure_time=seconds, date=date, time_zone="+00:00" if date else None)
    return samples, {"pattern": pattern, "metadata": shot}
