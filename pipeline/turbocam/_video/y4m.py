"""YUV4MPEG2: a line that describes the stream, then each frame after a line of its own."""

from .._runtime.errors import TurbocamError

MAGIC, FRAME = b"YUV4MPEG2 ", b"FRAME"
_FORMATS = dict.fromkeys(("420", "420jpeg", "420mpeg2", "420paldv"), "i420") | {
    "420p10": "i010",
    "mono": "gray",
    "mono10": "gray10le",
    "mono12": "gray12le",
    "mono16": "gray16le",
}


def describe(header: bytes) -> tuple[tuple[int, int], str, bool]:
    """The frames' size and format, and whether they are interlaced."""
    words = {word[:1]: word[1:] for word in header.decode("latin-1").split()[1:]}
    if not (header.endswith(b"\n") and all(words.get(key, "").isdecimal() for key in "WH")):
        raise TurbocamError("the y4m header is damaged: it gives no size, or does not end")
    if (colours := words.get("C", "420")) not in _FORMATS:
        raise TurbocamError(f"y4m of the kind C{colours} is not read; give ffmpeg -pix_fmt yuv420p or yuv420p10le")
    return (int(words["W"]), int(words["H"])), _FORMATS[colours], words.get("I") in ("t", "b", "m")
