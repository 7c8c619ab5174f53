"""The noise that the denoisers find in a finished picture, in the picture's own terms."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native

_WHITE = 255 << 5  # in samples
_MEAN_LUMA = 15  # among the features
_LEAST = 2.5  # samples; the answer for no noise at all


@dataclass(frozen=True)
class PictureNoise:
    """For each cell of 32x32 pixels, in the picture's units."""

    sigma: NDArray[np.float64]  # (scale, Y Cb or Cr, row, column)
    brightness: NDArray[np.float64]  # (row, column)

    def typical(self) -> NDArray[np.float64]:
        """(scale, plane): the median over the cells that have noise at all."""
        level = self.sigma[1].sum(axis=0)
        return np.asarray(np.median(self.sigma[:, :, level >= np.quantile(level, 0.9) / 4], axis=2))

    def at(self, brightness: NDArray[np.float64]) -> NDArray[np.float64]:
        """(scale, brightness, plane): from the cells that are nearest in brightness."""
        order = np.argsort(self.brightness, axis=None)
        groups = np.array_split(order, max(1, min(16, order.size // 8)))
        known = [self.brightness.ravel()[group].mean() for group in groups]
        levels = [np.median(self.sigma.reshape(5, 3, -1)[..., group], axis=2) for group in groups]
        weights = [np.interp(brightness, known, row) for row in np.eye(len(groups))]
        return np.asarray(np.einsum("gb,gsp->sbp", weights, levels))


def measure(pixels: NDArray[Any]) -> PictureNoise:
    """`pixels` are in the form that the kernels take."""
    features, answers, _, (black, span, bend) = _native.picture_noise(pixels)
    whole, part = np.divmod(features[_MEAN_LUMA].astype(float), 1)  # the kernels' log2 is straight between powers
    sample = (2**whole * (1 + part) - 32) / _WHITE
    slope = span / _WHITE * (1 + bend * (2 * sample - 1))
    sigma = np.sqrt(np.maximum(4.0 ** answers[:15].reshape(5, 3, *sample.shape) - _LEAST**2, 0))
    return PictureNoise(sigma * slope, black + span * (sample + bend * (sample * sample - sample)))
