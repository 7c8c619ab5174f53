"""Metadata from TIFF tags, and back."""

import re
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from ..._frame.metadata import Metadata
from ..._frame.raw_frame import RawFrame
from ..._runtime.errors import TurbocamError
from . import xmp
from .directory import Entries, Kind
from .tags import Tag, Tags

_DATE = "%Y:%m:%d %H:%M:%S"
_UNCALIBRATED = 65535  # the colour space is that of the ICC profile
_SPOT = 0.1  # of the shorter side: the size of a subject that is given as a point, as in a spot meter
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


def _date(text: str) -> datetime | None:
    """Not by `strptime`, whose imports would be a hundredth of a command's time."""
    if not (found := re.fullmatch(r"(\d{4}):(\d\d?):(\d\d?)\s+(\d\d?):(\d\d?):(\d\d?)", text)):
        return None
    year, month, day, hour, minute, second = map(int, found.groups())
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def metadata_of(tags: Tags) -> Metadata:
    """None of this shapes the picture, so what is malformed is left out."""
    date = _date(tags.text(Tag.DateTimeOriginal) or tags.text(Tag.DateTime) or "")
    if date and (digits := re.match("[0-9]+", tags.text(Tag.SubSecTimeOriginal) or "")):
        date = date.replace(microsecond=int(digits[0][:6].ljust(6, "0")))
    iso, stars = _positive(tags, Tag.ISOSpeedRatings), _numbers(tags, Tag.Rating)
    judged: dict[str, Any] = {"rating": int(stars[0])} if stars.size and 0 <= stars[0] <= 5 else {}
    with suppress(TurbocamError):
        judged |= xmp.fields_of((tags.text(Tag.XMP) or "").encode() or tags.blob(Tag.XMP))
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
        **judged,
    )


def subject_area(tags: Tags, frame: RawFrame) -> tuple[int, ...] | None:
    """SubjectArea is a point of the main picture, before that is turned; and maybe a diameter, or two sides."""
    given = _numbers(tags, Tag.SubjectArea)
    if not 2 <= given.size <= 4:
        return None
    left, top, width, height = frame.crop or (0, 0, *frame.mosaic.shape[1::-1])
    middle, sides = given[:2], np.resize(given[2:] if given.size > 2 else _SPOT * min(width, height), 2)
    first, end = (np.rint(middle + way * sides / 2).clip(0, (width, height)).astype(int) for way in (-1, 1))
    return (left + first[0], top + first[1], *(end - first)) if all(end > first) else None


def subject_entry(frame: RawFrame) -> Entries:
    """The inverse of `subject_area`, for the EXIF directory."""
    if not frame.subject_area:
        return {}
    corner, sides = np.reshape(frame.subject_area, (2, 2))
    middle = corner + sides // 2 - (frame.crop or (0, 0))[:2]
    return {Tag.SubjectArea: (Kind.SHORT, np.clip([*middle, *sides], 0, 65535).tolist())}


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
        Tag.SubSecTimeOriginal: (Kind.TEXT, (shot.date and f"{shot.date.microsecond:06}".rstrip("0")) or None),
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
