"""A simulated camera: the pipeline run backwards, from an sRGB picture to a raw frame."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._camera.tone import from_srgb
from .._frame.metadata import Metadata
from .._frame.raw_frame import BAYER, RawFrame, site_colours
from .._runtime import checks
from .._runtime.errors import TurbocamError
from ._sensor import Sensor

_GRID = (13, 17)


@dataclass(frozen=True)
class Camera:
    """The optics and colour filters in front of a sensor. The defaults are like a phone's in daylight.

    Attributes:
        pattern: the Bayer pattern.
        white_balance: the gains of R, G and B that undo the filters' tint.
        matrix: 3x3 from white-balanced camera RGB to linear sRGB.
        vignetting: how many times darker the corners are than the centre.
        greens: how many times as sensitive the greens in red rows are as the others: a number, or a grid.
        fringes: the shares by which the lens makes red and blue larger than green.

    A frame says nothing of the last two, as no real file does, and `ideal` leaves them out.
    """

    pattern: str = "GRBG"
    white_balance: Any = (1.9, 1.0, 1.6)
    matrix: Any = ((1.65, -0.52, -0.13), (-0.25, 1.50, -0.25), (0.04, -0.60, 1.56))
    vignetting: float = 2.0
    greens: Any = 1.0
    fringes: Any = (0.0, 0.0)

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Camera":
        """A camera and a light from the range that phones and larger cameras span."""
        warmth = rng.uniform(-0.35, 0.35)
        gains = np.exp(np.log([1.85, 1.75]) + [-warmth, warmth] + rng.normal(0, 0.1, 2))
        leak = -rng.uniform(0.5, 1.4) * np.array([[0, 0.55, 0.1], [0.25, 0, 0.27], [0, 0.6, 0]])
        leak += rng.normal(0, 0.05, (3, 3)) * (1 - np.eye(3))
        return cls(
            pattern=str(rng.choice(BAYER)),
            white_balance=(max(gains[0], 1), 1.0, max(gains[1], 1)),
            matrix=leak + np.diag(1 - leak.sum(axis=1)),
            vignetting=rng.uniform(1, 3),
        )

    def _shading(self) -> NDArray[np.float64] | None:
        if checks.number("vignetting", self.vignetting, 1, 16) == 1:
            return None
        y, x = np.meshgrid(*(np.linspace(-1, 1, points) for points in _GRID), indexing="ij")
        return 1 + (self.vignetting - 1) * ((x * x + y * y) / 2)[..., None] * [1.08, 1, 0.94]


def colour_of_sites(pattern: str, shape: tuple[int, ...]) -> NDArray[np.intp]:
    """(height, width): the colour that each site sees."""
    cell = np.reshape(site_colours(pattern), (2, 2))
    return cell[np.arange(shape[0])[:, None] % 2, np.arange(shape[1]) % 2]


def _spread(grid: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """(height, width): each site's plane of a shading grid, bilinear at pixel centres."""
    rows, columns = (
        np.maximum(0, 1 - abs(((np.arange(size) + 0.5) / size * (points - 1))[:, None] - np.arange(points)))
        for size, points in zip(shape[:2], grid.shape[:2], strict=True)
    )
    gain = np.empty(shape[:2])
    for site in range(4):
        i, j = divmod(site, 2)
        gain[i::2, j::2] = rows[i::2] @ grid[..., site] @ columns[j::2].T
    return gain


def _enlarged(plane: NDArray[Any], factor: float) -> NDArray[Any]:
    import cv2

    height, width = plane.shape
    matrix = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), 0, factor)
    dense = np.ascontiguousarray(plane)
    return cv2.warpAffine(dense, matrix, (width, height), flags=cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REFLECT)


def as_rgb(picture: ArrayLike) -> NDArray[Any]:
    values = np.atleast_3d(checks.samples("the picture", picture))
    if values.shape[2] not in (1, 3, 4) or (values.dtype.kind != "f" and values.dtype.str[1:] not in ("u1", "u2")):
        raise TurbocamError("the picture must be grey, RGB or RGBA, of uint8, uint16 or floats in 0..1")
    white = 1 if values.dtype.kind == "f" else np.iinfo(values.dtype).max
    return np.broadcast_to(values[..., :3] / white, (*values.shape[:2], 3))


def expose(picture: ArrayLike, sensor: Sensor, camera: Camera | None = None, *, seed: int = 0) -> RawFrame:
    """The raw frame that a camera would take of an sRGB picture.

    Developed with `tone="srgb"`, the frame gives the picture back, apart from its noise. The same
    seed gives the same frame.

    >>> expose(np.full((4, 6, 3), 128, np.uint8), Sensor((1e-3, 1e-6))).mosaic.shape
    (4, 6)
    """
    frame, signal = _blank(picture, sensor, camera or Camera())
    rng = np.random.default_rng(checks.integer("seed", seed, 0, 2**63))
    return replace(frame, mosaic=sensor._read_out(signal, colour_of_sites(frame.pattern, signal.shape), rng))


def ideal(picture: ArrayLike, camera: Camera | None = None) -> RawFrame:
    """The truth behind `expose`: a frame without noise, of floats with black at 0 and white at 1."""
    frame, signal = _blank(picture, Sensor((0, 0)), replace(camera or Camera(), greens=1.0, fringes=(0.0, 0.0)))
    return replace(frame, mosaic=signal.clip(0, 1).astype(np.float32), black=0, white=1)


def _blank(picture: ArrayLike, sensor: Sensor, camera: Camera) -> tuple[RawFrame, NDArray[np.float64]]:
    """A frame with all but its samples, and the signal at each site."""
    light = from_srgb(as_rgb(picture))
    frame = RawFrame(
        np.broadcast_to(np.uint16(0), light.shape[:2]),
        checks.choice("the pattern", camera.pattern, BAYER),
        black=sensor.black_level,
        white=sensor.white_level,
        white_balance=camera.white_balance,
        matrix=camera.matrix,
        shading=camera._shading(),
        noise=sensor.model,
        exposure=0,
        metadata=Metadata(make="turbocam", model="simulation"),
    )
    colours = colour_of_sites(frame.pattern, light.shape)
    unmixed = light @ np.linalg.inv(frame.matrix).T * (min(frame.white_balance) / np.array(frame.white_balance))
    faulty = replace(frame, greens=camera.greens, fringes=camera.fringes)
    for colour, larger in zip((0, 2), faulty.fringes, strict=True):
        if larger:
            unmixed[..., colour] = _enlarged(unmixed[..., colour], 1 + larger)
    signal = np.take_along_axis(unmixed, colours[..., None], axis=2)[..., 0]
    if frame.shading is not None:
        signal /= _spread(frame.shading, signal.shape)
    if (faulty.greens != 1).any():
        red, gains = frame.pattern.index("R"), np.ones((*faulty.greens.shape, 4))
        gains[..., red ^ 1], gains[..., red ^ 2] = 2 * faulty.greens / (1 + faulty.greens), 2 / (1 + faulty.greens)
        signal *= _spread(gains, signal.shape)
    return frame, signal
