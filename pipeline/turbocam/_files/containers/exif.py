"""Metadata from TIFF tags, and back."""

from datetime import datetime
from typing import Any

import numpy as np

from ..._frame.metadata import Metadata
from ..._runtime.errors import TurbocamError
from .directory import Entries, Kind
from .tags import Tag, Tags

_DATE = "%Y:%m:%d %H:%M:%S"
_UNCALIBRATED = 65535  # the colour space is that of the ICC profile
_SIXTIETHS = np.array([1, 1 / 60, 1 / 3600])


def _numbers(tags: Tags, tag: Tag) -> Any:
    try:
        return tags.numbers(tag)
    except TurbocamError:
        return np.zeros(0)


def _positive(tags: Tags, tag: Tag) -> float | None:
    values = _numbers(tags, tag)
    return float(values[0]) if values.size and values[0] > 0 else None


def _place(tags: Tags) -> dict[str, Any]:
    north, east, up = (_numbers(tags, tag) for tag in (Tag.GPSLatitude, Tag.GPSLongitude, Tag.GPSAltitude))
    if not (north.size == east.size == 3 and (north.any() or east.any())):
        return {}
    signs = -1 if tags.text(Tag.GPSLatitudeRef) == "S" else 1, -1 if tags.text(Tag.GPSLongitudeRef) == "W" else 1
    position = signs[0] * float(north @ _SIXTIETHS), signs[1] * float(east @ _SIXTIETHS)
    below = _positive(tags, Tag.GPSAltitudeRef)
    return {"position": position, "altitude": float(-up[0] if below else up[0]) if up.size else None}


def metadata_of(tags: Tags) -> Metadata:
    """None of this shapes the picture, so what is malformed is left out."""
    try:
        date = datetime.strptime(tags.text(Tag.DateTimeOriginal) or tags.text(Tag.DateTime) or "", _DATE)
    except ValueError:
        date = None
    iso = _positive(tags, Tag.ISOSpeedRatings)
    return Metadata(
        make=tags.text(Tag.Make),
        model=tags.text(Tag.Model) or tags.text(Tag.UniqueCameraModel),
        unique_model=tags.text(Tag.UniqueCameraModel),
        iso=round(iso) if iso else None,
        exposure_time=_positive(tags, Tag.ExposureTime),
        date=date,
        time_zone=tags.text(Tag.OffsetTimeOriginal) or tags.text(Tag.OffsetTime),
        lens=tags.text(Tag.LensModel),
        f_number=_positive(tags, Tag.FNumber),
        focal_length=_positive(tags, Tag.FocalLength),
        artist=tags.text(Tag.Artist),
        copyright=tags.text(Tag.Copyright),
        **_place(tags),
    )


def _sixtieths(degrees: float) -> list[float]:
    minutes, seconds = divmod(round(abs(degrees) * 3600, 5), 60)
    return [*divmod(minutes, 60), seconds]


def entries_of(shot: Metadata, space: str | None = None) -> Entries:
    """A first directory, with its EXIF and GPS directories."""
    date = shot.date and shot.date.strftime(_DATE)
    exif: Entries = {
        Tag.ExposureTime: (Kind.RATIONAL, shot.exposure_time),
        Tag.FNumber: (Kind.RATIONAL, shot.f_number),
        Tag.ISOSpeedRatings: (Kind.SHORT, shot.iso and min(shot.iso, 65535)),
        36864: (Kind.UNDEFINED, b"0232"),  # ExifVersion
        Tag.DateTimeOriginal: (Kind.TEXT, date),
        Tag.OffsetTimeOriginal: (Kind.TEXT, shot.time_zone),
        Tag.FocalLength: (Kind.RATIONAL, shot.focal_length),
        Tag.ColorSpace: (Kind.SHORT, space and (1 if space == "srgb" else _UNCALIBRATED)),
        Tag.LensModel: (Kind.TEXT, shot.lens),
    }
    gps: Entries | None = None
    if shot.position:
        (north, east), up = shot.position, shot.altitude
        gps = {
            0: (Kind.BYTE, [2, 3, 0, 0]),  # GPSVersionID
            Tag.GPSLatitudeRef: (Kind.TEXT, "NS"[north < 0]),
            Tag.GPSLatitude: (Kind.RATIONAL, _sixtieths(north)),
            Tag.GPSLongitudeRef: (Kind.TEXT, "EW"[east < 0]),
            Tag.GPSLongitude: (Kind.RATIONAL, _sixtieths(east)),
            Tag.GPSAltitudeRef: (Kind.BYTE, None if up is None else up < 0),
            Tag.GPSAltitude: (Kind.RATIONAL, None if up is None else abs(up)),
        }
    return {
        Tag.Make: (Kind.TEXT, shot.make),
        Tag.Model: (Kind.TEXT, shot.model),
        Tag.Orientation: (Kind.SHORT, 1),  # the pixels are as they are to be seen
        Tag.Software: (Kind.TEXT, "turbocam"),
        Tag.DateTime: (Kind.TEXT, date),
        Tag.Artist: (Kind.TEXT, shot.artist),
        Tag.Copyright: (Kind.TEXT, shot.copyright),
        Tag.ExifIFD: (Kind.DIRECTORY, exif),
        Tag.GPSIFD: (Kind.DIRECTORY, gps),
    }
