"""Finding a 24-patch ColorChecker in a frame, and reading its patches."""

import itertools
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from .._camera.tone import from_srgb
from .._frame import zones
from .._frame.raw_frame import RawFrame
from .._runtime.errors import TurbocamError

# The maker's sRGB values (X-Rite, for charts made before November 2014), row by row.
PATCHES = {
    "dark skin": (115, 82, 68), "light skin": (194, 150, 130), "blue sky": (98, 122, 157),
    "foliage": (87, 108, 67), "blue flower": (133, 128, 177), "bluish green": (103, 189, 170),
    "orange": (214, 126, 44), "purplish blue": (80, 91, 166), "moderate red": (193, 90, 99),
    "purple": (94, 60, 108), "yellow green": (157, 188, 64), "orange yellow": (224, 163, 46),
    "blue": (56, 61, 150), "green": (70, 148, 73), "red": (175, 54, 60),
    "yellow": (231, 199, 31), "magenta": (187, 86, 149), "cyan": (8, 133, 161),
    "white": (243, 243, 242), "neutral 8": (200, 200, 200), "neutral 6.5": (160, 160, 160),
    "neutral 5": (122, 122, 121), "neutral 3.5": (85, 85, 85), "black": (52, 52, 52),
}  # fmt: skip
REFERENCE = from_srgb(np.array(list(PATCHES.values())) / 255)

_CENTRES = np.array([(x, y) for y in range(4) for x in range(6)], np.float64)
_SPOT = np.stack(np.meshgrid(*[np.linspace(-0.22, 0.22, 13)] * 2), axis=2).reshape(-1, 2)
_MOST_MISFIT = 0.25  # of the references' variance
_LONGER_SIDE = 1000

Points = NDArray[np.float64]


@dataclass(frozen=True)
class Checker:
    colours: NDArray[np.float64]  # (24, 3): camera RGB, after black and shading
    clipped: NDArray[np.bool_]
    spots: Points  # (24, samples, 2), as shares of the frame
    preview: NDArray[np.uint8]


def _spots(corners: Points, margin: float) -> Points:
    """`corners` lie this many patches outside the corner patches' centres, from dark skin along its row."""
    own = np.array([(-margin, -margin), (5 + margin, -margin), (5 + margin, 3 + margin), (-margin, 3 + margin)])
    mapping = cv2.getPerspectiveTransform(own.astype(np.float32), corners.astype(np.float32))
    return np.asarray(cv2.perspectiveTransform(_CENTRES[:, None] + _SPOT, mapping), np.float64)


def _read(picture: NDArray[Any], spots: Points) -> NDArray[Any]:
    xs, ys = (np.clip(spots[..., i] * n, 0, n - 1).astype(int) for i, n in enumerate(picture.shape[1::-1]))
    return np.asarray(picture[ys, xs])


def _misfit(samples: NDArray[Any]) -> float:
    """What no affine map of colour explains, with the roots of light, in which dark patches count."""
    found = np.c_[np.sqrt(samples.reshape(-1, 3).clip(0)), np.ones(samples.size // 3)]
    wanted = np.sqrt(REFERENCE).repeat(samples.shape[1], axis=0)
    rest = wanted - found @ np.linalg.lstsq(found, wanted)[0]
    return float(rest.var(axis=0).sum() / wanted.var(axis=0).sum())


def _best_placing(light: NDArray[Any], corners: Points) -> tuple[float, Points]:
    """Whichever corner comes first, mirrored or not, and however much of the border the corners take in."""
    around = corners[np.argsort(np.arctan2(*(corners - corners.mean(axis=0)).T))]
    orders = [np.roll(around[::way], turn, axis=0) for way in (1, -1) for turn in range(4)]
    placings = [_spots(order, margin) for order, margin in itertools.product(orders, np.arange(0, 1.05, 0.1))]
    misfits = np.array([_misfit(_read(light, spots)) for spots in placings])
    good = np.flatnonzero(misfits <= 1.1 * misfits.min())
    return float(misfits.min()), placings[good[len(good) // 2]]  # in the middle of the patches


def _detected(preview: NDArray[np.uint8]) -> list[Points]:
    """OpenCV's detector, on the picture as it is, and then turned and with room around it."""
    height, width = preview.shape[:2]
    side, found = int(np.hypot(width, height)), []
    for degrees, scale in [(0, 1), (0, 0.5), (30, 1), (60, 1), (45, 0.5)]:
        turn = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, scale)
        turn[:, 2] += (side - width) / 2, (side - height) / 2
        detector = cv2.mcc.CCheckerDetector.create()
        try:
            seen = detector.process(
                cv2.warpAffine(preview[..., ::-1], turn, (side, side), borderMode=cv2.BORDER_REPLICATE)
            )
        except cv2.error:
            continue
        if seen:
            box = np.reshape(detector.getBestColorChecker().getBox(), (1, 4, 2))
            found.append(cv2.transform(box, cv2.invertAffineTransform(turn))[0] / (width, height))
    return found


def find_checker(frame: RawFrame, corners: Points | None) -> Checker:
    """`corners` are in pixels of the mosaic."""
    height, width = frame.mosaic.shape[:2]
    scale = _LONGER_SIDE / max(height, width)
    means = zones.zone_means(frame, max(round(height * scale), 1), max(round(width * scale), 1))
    light = means * zones.shading_at(frame, *means.shape[:2])
    smooth = cv2.GaussianBlur(light, (0, 0), 1.0)
    balanced = smooth / np.maximum(smooth.mean(axis=(0, 1)), 1e-9)
    preview = (255 * (balanced / max(np.quantile(balanced, 0.99), 1e-9)).clip(0, 1) ** (1 / 2.2)).astype(np.uint8)

    boxes = _detected(preview) if corners is None else [corners / (width, height)]
    misfit, spots = min((_best_placing(smooth, box) for box in boxes), key=lambda pair: pair[0], default=(1, _CENTRES))
    if misfit > _MOST_MISFIT:
        raise TurbocamError(
            "no 24-patch chart was found; check the pattern, or give its --corners"
            if corners is None
            else "the colours within those corners are not those of a 24-patch chart"
        )
    highest = np.max([_read(plane, spots) for plane in zones.site_planes(frame)], axis=0)
    clipped = (highest >= frame.white - 0.005 * (frame.white - max(frame.black))).mean(axis=1) > 0.05
    return Checker(_read(light, spots).mean(axis=1), clipped, spots, preview)
