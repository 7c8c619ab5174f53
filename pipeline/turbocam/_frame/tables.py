"""The tables that a frame may carry, checked and in the forms that it stores."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import checks
from .._runtime.errors import TurbocamError


def hue_map(given: Any) -> NDArray[np.float32]:
    table = checks.numbers("the hue map", given, -1e3, 1e3)
    if (
        table.ndim != 4
        or table.shape[3] != 3
        or table.shape[2] < 2
        or not 0 < min(table.shape) <= max(table.shape) <= 512
    ):
        raise TurbocamError(
            f"a hue map is (values, hues, saturations, 3), with 2 or more saturations; not {table.shape}"
        )
    return np.ascontiguousarray(table, np.float32)


def shading(given: Any, colours: list[int]) -> NDArray[np.float32]:
    grid = checks.numbers("lens shading", given, 1e-3, 1e3)
    if grid.ndim not in (2, 3) or not 0 < min(grid.shape[:2]) <= max(grid.shape[:2]) <= 4096:
        raise TurbocamError(f"lens shading must be a grid of 1 to 4096 rows and columns, not {grid.shape}")
    grid = np.atleast_3d(grid)
    if grid.shape[2] not in (1, 3, len(colours)):
        raise TurbocamError(f"lens shading has one plane, one per colour or one per site, not {grid.shape[2]}")
    if grid.shape[2] != len(colours):
        grid = grid[..., np.minimum(colours, grid.shape[2] - 1)]
    return grid.astype(np.float32)


def _pair(name: str, given: Any) -> tuple[Any, Any]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise TurbocamError(f"{name}, not {checks.brief(given)}")
    return given[0], given[1]


def warp(given: Any) -> tuple[NDArray[np.float64], tuple[float, ...]]:
    listed, centre = _pair("a warp is (terms, centre)", given)
    terms = checks.numbers("the warp's terms", listed, -100, 100)
    if terms.shape not in ((6,), (1, 6), (3, 6)):
        raise TurbocamError(f"a warp has six terms, for all colours or for each; not {terms.shape}")
    terms = np.broadcast_to(terms, (3, 6))
    factors = np.polynomial.polynomial.polyval(np.linspace(0, 1, 17), terms[:, :4].T)
    if not 0.5 < factors.min() <= factors.max() < 1.5 or abs(terms[:, 4:]).max() > 0.1:
        raise TurbocamError("the warp is far beyond any lens's")
    return terms, checks.several("the warp's centre", centre, 2, 0, 1)


def gain_table(given: Any) -> tuple[NDArray[np.float32], tuple[float, ...]]:
    listed, weights = _pair("a gain table is (gains, weights)", given)
    gains = (
        np.asarray(listed)
        if isinstance(listed, np.ndarray) and listed.dtype == np.float32
        else checks.numbers("the gain table", listed)
    )
    if gains.ndim != 3 or min(gains.shape) < 2 or not 0 <= gains.min() <= gains.max() <= 1e4:
        raise TurbocamError("a gain table is (rows, columns, entries), two or more of each, of gains within 0 to 10000")
    return np.ascontiguousarray(gains, np.float32), checks.several("the gain table's weights", weights, 5, -1e4, 1e4)


def noise_map(given: Any) -> NDArray[np.float32]:
    grid = checks.numbers("the noise map", given, 1e-4, 1e4)
    if grid.ndim != 2 or not grid.size:
        raise TurbocamError(f"a noise map is (rows, columns), not {grid.shape}")
    return np.ascontiguousarray(grid, np.float32)


def greens(given: Any) -> NDArray[np.float32]:
    grid = np.atleast_2d(checks.numbers("greens", given, 0.5, 2))
    if grid.ndim != 2 or not 0 < min(grid.shape) <= max(grid.shape) <= 256:
        raise TurbocamError(f"greens are a number, or a grid of 1 to 256 rows and columns; not {grid.shape}")
    return np.ascontiguousarray(grid, np.float32)


def masked(given: Any) -> tuple[NDArray[Any], ...]:
    parts = _pair("masked pixels are (those beside the rows, those above the columns)", given)
    found = tuple(
        checks.samples("masked pixels", part) if np.size(part) and part is not None else np.empty((0, 0))
        for part in parts
    )
    if any(part.ndim != 2 for part in found):
        raise TurbocamError("masked pixels are arrays of two dimensions")
    return found
