"""What turns a finished picture into one for a screen that is brighter than paper."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .._runtime import checks
from .._runtime.errors import TurbocamError


@dataclass(frozen=True, eq=False)
class GainMap:
    """On such a screen, the picture's linear light is multiplied by `ratio_max ** (pixels / 255)`.

    For Android's Gainmap, `ratio_max` is the displayRatioForFullHdr too, and the epsilons are 0.

    Attributes:
        pixels: (height, width) of uint8.
        ratio_max: the brightest that the picture gets, in times white.
    """

    pixels: NDArray[np.uint8] = field(repr=False)
    ratio_max: float

    def __post_init__(self) -> None:
        checks.number("ratio_max", self.ratio_max, 1.001, 1024)
        if checks.samples("a gain map", self.pixels).ndim != 2 or getattr(self.pixels, "dtype", None) != np.uint8:
            raise TurbocamError("a gain map is (height, width) of uint8")
