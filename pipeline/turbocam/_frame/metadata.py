"""What a file says about a shot, none of which shapes the picture."""

from dataclasses import dataclass, field
from datetime import datetime
from numbers import Real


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
        unique_model: a DNG's UniqueCameraModel, by which editors find a camera's profiles.
        rating: the photographer's stars, 0 to 5; -1 for a picture that was rejected.

    A number that no shot can have, such as NaN, is taken as not given.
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
    unique_model: str | None = field(default=None, compare=False)
    rating: int | None = None
    keywords: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "keywords", (self.keywords,) if isinstance(self.keywords, str) else tuple(self.keywords)
        )
        for name in ("iso", "exposure_time", "f_number", "focal_length", "altitude"):
            value, least = getattr(self, name), -1e9 if name == "altitude" else 1e-9
            if isinstance(value, Real) and not least < value < 1e9:  # type: ignore[operator]
                object.__setattr__(self, name, None)
        if self.position is not None and not all(abs(degrees) <= 360 for degrees in self.position):
            object.__setattr__(self, "position", None)
