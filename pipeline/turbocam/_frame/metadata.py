"""What a file says about a shot, none of which shapes the picture."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True, kw_only=True)
class Metadata:
    """What is copied from a raw file into the finished picture.

    Attributes:
        exposure_time: in seconds.
        date: the local time of the shot.
        time_zone: its offset from UTC, such as "+09:00".
        focal_length: in millimetres.
        position: latitude and longitude in degrees, with north and east above 0.
        altitude: in metres above the sea.
    """

    make: str | None = None
    model: str | None = None
    iso: int | None = None
    exposure_time: float | None = None
    date: datetime | None = None
    time_zone: str | None = None
    lens: str | None = None
    f_number: float | None = None
    focal_length: float | None = None
    position: tuple[float, float] | None = None
    altitude: float | None = None
    artist: str | None = None
    copyright: str | None = None
