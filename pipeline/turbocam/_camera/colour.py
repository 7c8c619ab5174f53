"""From a camera's colour profile and a white point to gains and a matrix.

Follows "Mapping Camera Color Space to CIE XYZ Space" in the DNG specification.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._frame.colour_profile import Calibration, Matrix
from .._runtime.errors import TurbocamError

SRGB_TO_XYZ_D65 = np.array(
    [[0.4124564, 0.3575761, 0.1804375], [0.2126729, 0.7151522, 0.0721750], [0.0193339, 0.1191920, 0.9503041]]
)
SRGB_TO_XYZ_D50 = np.array(
    [[0.4360747, 0.3850649, 0.1430804], [0.2225045, 0.7168786, 0.0606169], [0.0139322, 0.0971045, 0.7141733]]
)
D65, D50 = SRGB_TO_XYZ_D65.sum(axis=1), SRGB_TO_XYZ_D50.sum(axis=1)
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_TINTS_PER_UV = 3000  # as in Adobe's DNG SDK, and so in most editors
_REAL_KELVINS = (2000, 2400, 2850, 3400, 4200, 5200, 6500, 9000, 14000)  # from a candle to a clear sky
_USUAL_TINT = 8  # bulbs have 0, daylight has 10, and most fluorescent tubes more
_LEAST_CONE = 0.09  # the weakest cone's response to a candle, as a share of the strongest's

# Kelvin by EXIF LightSource code.
ILLUMINANTS = {
    1: 5500, 2: 4150, 3: 2850, 4: 5500, 9: 5500, 10: 6500, 11: 7500, 12: 6400, 13: 5050, 14: 4150,
    15: 3525, 16: 2925, 17: 2850, 18: 5500, 19: 6500, 20: 5500, 21: 6500, 22: 7500, 23: 5000, 24: 3200,
}  # fmt: skip


def _inverse(matrix: Matrix) -> Matrix:
    if np.linalg.matrix_rank(matrix, rtol=1e-6) < 3:
        raise TurbocamError("the colour matrix is singular")
    return np.linalg.inv(matrix).astype(np.float64)


def _black_body(kelvin: ArrayLike) -> Matrix:
    """CIE 1960 u and v, by Krystek's approximation (1985)."""
    t = np.asarray(kelvin, float)
    u = (0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t * t) / (1 + 8.42420235e-4 * t + 7.08145163e-7 * t * t)
    v = (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t * t) / (1 - 2.89741816e-5 * t + 1.61456053e-7 * t * t)
    return np.stack([u, v], axis=-1)


def _uv(xyz: Matrix) -> Matrix:
    return np.array([4 * xyz[0], 6 * xyz[1]]) / max(xyz @ [1, 15, 3], 1e-12)


def temperature(xyz: Matrix) -> float:
    """Of the nearest black body."""
    kelvins = 1e6 / np.arange(50, 700, 0.25)
    return float(kelvins[np.argmin(((_black_body(kelvins) - _uv(xyz)) ** 2).sum(axis=1))])


def _xyz(u: float, v: float) -> Matrix:
    return np.array([1.5 * u / v, 1, (2 - u / 2 - 5 * v) / v])


def white_at(kelvin: float) -> Matrix:
    """The XYZ of a black body."""
    return _xyz(*_black_body(kelvin))


def tinted(white: Matrix, tint: float) -> Matrix:
    """Moved across the line of black bodies, towards green. So a picture that is balanced for it turns magenta."""
    along = np.diff(_black_body(temperature(white) * np.array([1.01, 0.99])), axis=0)[0]
    return _xyz(*_uv(white) + np.array([-along[1], along[0]]) / np.hypot(*along) * tint / _TINTS_PER_UV)


def adaptation(white: Matrix, to: Matrix) -> Matrix:
    """Bradford's, on XYZ."""
    return _inverse(_BRADFORD) @ np.diag((_BRADFORD @ to) / (_BRADFORD @ white)) @ _BRADFORD


def calibration_from(neutral: Matrix, matrix: Matrix, white: Matrix = D65) -> Calibration:
    """The one under which that white gives this neutral and this matrix."""
    forward = SRGB_TO_XYZ_D50 @ matrix
    return Calibration(np.diag(neutral) @ _inverse(forward) @ adaptation(white, D50), temperature(white), forward)


def under(calibrations: Sequence[Calibration], white: Matrix) -> Calibration:
    """Linear in inverse temperature between the two nearest calibrations that have each part."""
    mired = 1e6 / temperature(white)

    def mixed(name: str) -> Any:
        having = [c for c in calibrations if getattr(c, name) is not None]
        by_mired = {1e6 / c.kelvin: getattr(c, name) for c in having if c.kelvin}
        if len(by_mired) < 2:
            return getattr(having[0], name) if having else None
        mireds = sorted(by_mired)
        return sum(
            np.interp(mired, mireds, row) * by_mired[at] for at, row in zip(mireds, np.eye(len(mireds)), strict=True)
        )

    return Calibration(mixed("colour"), None, mixed("forward"), mixed("unit"), mixed("hue_map"))


def neutral_of(calibrations: Sequence[Calibration], white: Matrix) -> Matrix:
    """The camera's response to a white of the given XYZ."""
    return under(calibrations, white).xyz_to_camera @ white


def white_of(calibrations: Sequence[Calibration], neutral: Matrix) -> Matrix:
    """The inverse of `neutral_of`."""
    white = D50
    for _ in range(12):  # the white point and the matrix depend on each other
        before, white = white, _inverse(under(calibrations, white).xyz_to_camera) @ neutral
        if np.array_equal(white, before):
            break
    return white


def real_lights(calibrations: Sequence[Calibration]) -> NDArray[np.float32] | None:
    """The `lights` of turbocam_capture; None for a calibration that gives no two of them a colour."""
    neutrals = np.array([neutral_of(calibrations, tinted(white_at(kelvin), _USUAL_TINT)) for kelvin in _REAL_KELVINS])
    neutrals = neutrals[neutrals.min(axis=1) > neutrals.max(axis=1) / 100]
    return np.ascontiguousarray(neutrals[:, ::2] / neutrals[:, 1:2], np.float32) if len(neutrals) > 1 else None


def _adaptable(white: Matrix) -> Matrix:
    """The white itself, or mixed with as much daylight as it takes to stir all three cones."""
    cones, daylight = _BRADFORD @ white, _BRADFORD @ D50
    lacking = _LEAST_CONE * cones.max() - cones
    return white + D50 * max(0, (lacking / (daylight - _LEAST_CONE * daylight[cones.argmax()])).max())


def camera_to_srgb(calibrations: Sequence[Calibration], neutral: Matrix) -> tuple[Matrix, Matrix | None]:
    """The matrix from camera RGB divided by `neutral` to linear sRGB, which keeps white; and the hue map.

    A light that the eye cannot adapt to, such as a sodium lamp, gets the matrix of the nearest that it can.
    """
    white = white_of(calibrations, neutral)
    here = under(calibrations, white)
    if here.forward is None:
        white = _adaptable(white)
        neutral = here.xyz_to_camera @ white
    if here.forward is not None:
        to_reference = _inverse(here.unit)
        source, target = to_reference @ neutral, np.ones(3)
        before, after = to_reference, here.forward
    else:
        source, target = _BRADFORD @ white, _BRADFORD @ D50
        before, after = _BRADFORD @ _inverse(here.xyz_to_camera), _inverse(_BRADFORD)
    if source.min() <= 0:
        raise TurbocamError("the white balance is no colour of light under the file's colour matrix")
    return keep_white(
        _inverse(SRGB_TO_XYZ_D50) @ after @ np.diag(target / source) @ before @ np.diag(neutral)
    ), here.hue_map


def keep_white(matrix: Matrix) -> Matrix:
    """The matrix with each row scaled to a sum of 1."""
    totals = matrix.sum(axis=1, keepdims=True)
    if totals.min() <= 0:
        raise TurbocamError("the colour matrix does not map white to a colour")
    return matrix / totals
