"""From a part of the upright picture to pixels of the mosaic."""

from typing import Any

import numpy as np

from .._runtime import checks
from .._runtime.errors import TurbocamError
from .orientation import BACKWARDS, SWAPPED
from .raw_frame import RawFrame

_SLACK = 1e-3  # for shares that were rounded


def shares(subject: Any) -> tuple[float, ...]:
    given = checks.numbers("the subject", subject, 0, 1)
    if given.shape != (4,) or given[2:].min() == 0 or (given[:2] + given[2:]).max() > 1 + _SLACK:
        raise TurbocamError(
            f"the subject is left, top, width and height, as shares that lie inside the picture; "
            f"not {checks.brief(subject)}"
        )
    return tuple(given.tolist())


def area_of(frame: RawFrame, subject: Any) -> tuple[int, ...]:
    start, sides = np.reshape(shares(subject), (2, 2))[:, :: -1 if frame.orientation in SWAPPED else 1]
    start = np.where([frame.orientation in axis for axis in BACKWARDS], 1 - start - sides, start)
    corner, size = np.reshape(frame.crop or (0, 0, *frame.mosaic.shape[1::-1]), (2, 2))
    first = np.rint(start * size).clip(0, size - 1)
    end = np.rint((start + sides) * size).clip(first + 1, size)
    return tuple(int(number) for number in (*(corner + first), *(end - first)))
