"""DNG files for the tests, laid out from the specification without turbocam's own writer."""

import io
import struct

import numpy as np
import tifffile

CFA, LINEAR = 32803, 34892
XYZ_D65 = np.array(
    [[0.4124564, 0.3575761, 0.1804375], [0.2126729, 0.7151522, 0.072175], [0.0193339, 0.119192, 0.9503041]]
)


def rational(*values, signed=False):
    flat = np.ravel(values)
    return "2i" if signed else "2I", len(flat), [n for value in flat for n in (round(value * 100000), 100000)]


def shorts(*values):
    return "H", len(values), values


def blob(data):
    return 7, len(data), data


def opcode_list(*opcodes):
    """Of (id, body)."""
    return blob(
        struct.pack(">I", len(opcodes))
        + b"".join(struct.pack(">4I", code, 0x01030000, 1, len(body)) + body for code, body in opcodes)
    )


def gain_map(gains, shape, corner=(0, 0), pitch=1, planes=1, spacing=None, origin=(0, 0)):
    gains = np.atleast_3d(gains)
    rows, columns, stored = gains.shape
    spacing = spacing or (1 / max(rows - 1, 1), 1 / max(columns - 1, 1))
    head = struct.pack(
        ">10I4dI", *corner, *shape[:2], 0, planes, pitch, pitch, rows, columns, *spacing, *origin, stored
    )
    return 9, head + gains.astype(">f4").tobytes()


BASE = {
    33421: shorts(2, 2),
    33422: ("B", 4, (1, 0, 2, 1)),
    50706: ("B", 4, (1, 4, 0, 0)),
    50714: shorts(64),
    50717: shorts(1023),
    50721: rational(np.diag([0.5, 1, 0.625]) @ np.linalg.inv(XYZ_D65), signed=True),
    50728: rational(0.5, 1, 0.625),
}
_OF_THE_FILE = (274, 50706, 50721, 50728)


def dng(samples, tags=None, *, preview=False, byteorder="<", photometric=CFA, **layout):
    """A GRBG frame with gains 2, 1, 1.6 and sRGB colours. A tag set to None is left out."""
    extra = [(code, *value, True) for code, value in (BASE | (tags or {})).items() if value is not None]
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream, byteorder=byteorder) as writer:
        if preview:
            first = [tag for tag in extra if tag[0] in _OF_THE_FILE]
            writer.write(np.zeros((8, 8, 3), np.uint8), subfiletype=1, subifds=1, metadata=None, extratags=first)
            extra = [tag for tag in extra if tag not in first]
        if np.ndim(samples) == 3:
            layout |= {"planarconfig": "contig", "extrasamples": False}
        writer.write(samples, photometric=photometric, subfiletype=0, metadata=None, extratags=extra, **layout)
    return stream.getvalue()


def patched(data, **values):
    """With tags of the first directory overwritten, by name."""
    stream = io.BytesIO(data)
    with tifffile.TiffFile(stream) as tiff:
        for name, value in values.items():
            tiff.pages.first.tags[name].overwrite(value, dtype=4 if name.startswith("Image") else None)
    return stream.getvalue()
