"""A raw frame: the sensor's samples and what is known about them."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import checks
from .._runtime.errors import TurbocamError
from . import tables
from .colour_profile import ColourProfile
from .metadata import Metadata
from .noise_model import as_noise_model

# In the order of turbocam_pattern.
PATTERNS = ("RGGB", "GRBG", "GBRG", "BGGR", "RGB", "MONO")
BAYER = PATTERNS[:4]
_RECTANGLE = ("left", "top", "width", "height")


@dataclass(frozen=True, eq=False)
class RawFrame:
    """A sensor's samples and the numbers needed to develop them.

    Arguments are checked and stored in the forms below. Use `dataclasses.replace` for a changed
    frame. The mosaic is not copied.

    Attributes:
        mosaic: (height, width) integers or floats; (height, width, 3) with the pattern "RGB".
        pattern: the colours of the top-left 2x2 cell, row by row: "RGGB", "GRBG", "GBRG" or
            "BGGR". "MONO" is a sensor without colour filters, "RGB" a demosaiced linear frame.
        black: the level of each site of the 2x2 cell, or of R, G and B; one number serves for all.
        white: the level at which the sensor clips. Default: 255 for 8 bits, 65535 for other
            integers, 1 for floats.
        white_balance: gains of R, G and B. None: found from the frame.
        matrix: 3x3, from white-balanced camera RGB to linear sRGB. None: the identity.
        shading: lens-shading gains on a grid that spans the mosaic, (rows, columns, sites), with
            sites as for `black`. (rows, columns) and (rows, columns, 3) for R, G, B are accepted.
        noise: a NoiseModel, (shot, read), or the path of a saved model. None: estimated from the frame.
        exposure: stops from which the default look starts. None: from the frame's brightness alone.
        crop: (left, top, width, height) of the picture within the mosaic. None: all of it.
        orientation: 1 to 8 as in EXIF: how the crop is turned upright.
        metadata: camera, lens, exposure, date, place and author.
        notes: what the reader assumed or ignored, a sentence each.
        hue_map: a DNG profile's table, which follows the matrix: (values, hues, saturations, 3) of a hue
            shift in degrees and factors on saturation and value, in linear ProPhoto RGB.
        warp: a DNG's WarpRectilinear: four radial and two tangential terms, for all colours or for each;
            and the centre (x, y) as shares of the mosaic.
        gain_table: a DNG's ProfileGainTableMap: gains (rows, columns, entries) on a grid that spans the
            mosaic; and the weights of R, G, B, their least and their largest in a table's input.
        noise_map: factors on the variance of `noise`, on a grid that spans the mosaic, as `merge` leaves them.
        calibration: the camera's colours under known lights, as `read_raw` found them. Its form is private.
        subject_area: the part that the default look must expose well, in pixels of the mosaic as `crop` is.
            What lies outside the crop does not count.
        settings: keywords of `develop` that hold for this frame unless the call gives its own, as from a profile.
        demosaiced_from: for an "RGB" frame that `merge` has made, the Bayer pattern whose noise it has.
        greens: how many times as sensitive the greens in red rows are as the others: a number, or a grid that
            spans the mosaic. None: found from the frame.
        fringes: the shares by which the lens makes red and blue larger than green, such as (0.0004, -0.0002).
            None: found from the frame.
        masked: pixels that get no light, and so show streaks alone: those in line with the mosaic's rows, as
            (height, any), and those in line with its columns, as (any, width). Either may be None.

    >>> RawFrame(np.zeros((4, 6), np.uint16), pattern="grbg", black=64, white=1023).black
    (64.0, 64.0, 64.0, 64.0)
    """

    mosaic: NDArray[Any] = field(repr=False)
    pattern: str = ""
    _: KW_ONLY
    black: Any = 0
    white: Any = None
    white_balance: Any = None
    matrix: Any = field(default=None, repr=False)
    shading: Any = field(default=None, repr=False)
    noise: Any = None
    exposure: float | None = None
    crop: Any = None
    orientation: int = 1
    metadata: Metadata = Metadata()  # noqa: RUF009 (it is frozen)
    notes: tuple[str, ...] = ()
    hue_map: Any = field(default=None, repr=False)
    warp: Any = field(default=None, repr=False)
    gain_table: Any = field(default=None, repr=False)
    noise_map: Any = field(default=None, repr=False)
    calibration: ColourProfile | None = field(default=None, repr=False)
    subject_area: Any = None
    settings: Mapping[str, Any] | None = field(default=None, repr=False)
    demosaiced_from: str | None = field(default=None, repr=False)
    greens: Any = field(default=None, repr=False)
    fringes: Any = field(default=None, repr=False)
    masked: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        def store(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        store("mosaic", checks.samples("the mosaic", self.mosaic))
        store("pattern", _pattern(self.pattern, self.mosaic.shape))
        store("black", checks.several("black", self.black, len(site_colours(self.pattern)), 0))
        store("white", checks.number("white", _full_scale(self.mosaic) if self.white is None else self.white, 0))
        if max(self.black) >= self.white:
            raise TurbocamError(f"black ({max(self.black):g}) must be below white ({self.white:g})")
        store("orientation", checks.integer("orientation", self.orientation, 1, 8))
        if not isinstance(self.calibration, ColourProfile | None):
            raise TurbocamError(f"a calibration is that of another frame, not {checks.brief(self.calibration)}")
        optional = {
            "white_balance": _white_balance,
            "matrix": _matrix,
            "hue_map": tables.hue_map,
            "noise_map": tables.noise_map,
            "warp": tables.warp,
            "gain_table": tables.gain_table,
            "shading": lambda grid: tables.shading(grid, site_colours(self.pattern)),
            "noise": lambda noise: as_noise_model(noise, self.metadata.iso),
            "exposure": lambda stops: checks.number("exposure", stops, -16, 16),
            "crop": lambda crop: _crop(crop, self.mosaic.shape),
            "settings": _settings,
            "greens": tables.greens,
            "fringes": _fringes,
            "masked": tables.masked,
            "demosaiced_from": lambda pattern: checks.choice("demosaiced_from", pattern, BAYER),
            "subject_area": lambda area: checks.integers("the subject area", area, _RECTANGLE),
        }
        for name, check in optional.items():
            if getattr(self, name) is not None:
                store(name, check(getattr(self, name)))


def overridden(frame: RawFrame, **given: Any) -> RawFrame:
    """With a user's values for its fields. The hue map was made for the frame's own matrix, and goes with it."""
    return replace(frame, **{"hue_map": None} | given if "matrix" in given else given) if given else frame


def above_white(frame: RawFrame) -> str | None:
    """What to tell the user if the white level cannot be right."""
    step = 1 | max(frame.mosaic.shape) // 100
    if (frame.mosaic[::step, ::step] > 1.5 * frame.white).mean() <= 0.1:
        return None
    return f"many samples are far above the white level of {frame.white:g}: check it, and the byte order"


def site_colours(pattern: str) -> list[int]:
    """The colour (0 red, 1 green, 2 blue) of each site that `black` and `shading` list."""
    return ["RGB".index(letter) for letter in ("GGGG" if pattern == "MONO" else pattern)]


def _full_scale(mosaic: NDArray[Any]) -> float:
    return 1 if mosaic.dtype.kind == "f" else 255 if mosaic.itemsize == 1 else 65535


def _pattern(given: Any, shape: tuple[int, ...]) -> str:
    if not given and len(shape) == 2:
        raise TurbocamError(f"the pattern is needed: {', '.join(BAYER)} or MONO")
    pattern = checks.choice("the pattern", given or "RGB", PATTERNS)
    if shape[2:] != ((3,) if pattern == "RGB" else ()):
        expected = "(height, width, 3)" if pattern == "RGB" else "(height, width)"
        raise TurbocamError(f"a frame with the pattern {pattern} is {expected}, not {shape}")
    return pattern


def _settings(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise TurbocamError(f"a frame's settings map keywords of develop to their values, not {checks.brief(given)}")
    return dict(given)


def _white_balance(given: Any) -> tuple[float, ...]:
    gains = checks.numbers("white balance", given, 1e-3, 1e3)
    if gains.shape != (3,):
        raise TurbocamError(f"white balance is three gains (R, G, B), not {checks.brief(given)}")
    return tuple(gains.tolist())


def _fringes(given: Any) -> tuple[float, ...]:
    shares = checks.numbers("fringes", given, -0.05, 0.05)
    if shares.shape != (2,):
        raise TurbocamError(f"fringes are two shares (red, blue), not {checks.brief(given)}")
    return tuple(shares.tolist())


def _matrix(given: Any) -> NDArray[np.float64]:
    matrix = checks.numbers("the colour matrix", given, -1e3, 1e3)
    if matrix.shape not in ((3, 3), (9,)):
        raise TurbocamError(f"the colour matrix must be 3x3, not {matrix.shape}")
    if np.linalg.matrix_rank(matrix.reshape(3, 3), rtol=1e-6) < 3:
        raise TurbocamError("the colour matrix is singular")
    return matrix.reshape(3, 3)


def _crop(given: Any, shape: tuple[int, ...]) -> tuple[int, ...]:
    left, top, width, height = crop = checks.integers("the crop", given, _RECTANGLE)
    if not (0 < width <= shape[1] - left and 0 < height <= shape[0] - top):
        raise TurbocamError(f"the crop {crop} does not lie inside the {shape[1]}x{shape[0]} frame")
    return crop
