import numpy as np
from scipy.ndimage import correlate, correlate1d, uniform_filter


def threshold(luma):
    sigma = np.sqrt(np.pi / 2) / 6 * abs(correlate(luma, np.outer([1, -2, 1], [1, -2, 1]), mode="mirror")).mean()
    return 2 * sigma + np.median(luma) / 60


def average(luma, limit):
    result = np.full(luma.shape, np.nan)
    for side in range(3, 42, 2):
        mean, square = (uniform_filter(luma**power, side, mode="mirror") for power in (1, 2))
        stops = np.isnan(result) & ((square - mean**2 > limit**2) | (side == 41))
        result[stops] = mean[stops]
    return result


def sharpen(values, amount):
    taps = np.array([1, 4, 6, 4, 1]) / 16
    return values + amount * (
        values - correlate1d(correlate1d(values, taps, -1, mode="mirror"), taps, -2, mode="mirror")
    )
