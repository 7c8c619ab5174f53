"""The weighted fit of a Gaussian's CDF to censored samples (Abdelhamed, Lin and Brown 2018, section 4.4)."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

Floats = NDArray[np.float32]


def fit_gaussians(samples: Floats) -> tuple[Floats, Floats]:
    """The mean and sigma of each row. A censored sample is -inf or inf: it keeps its rank, and is not fitted.

    The paper's Eq. 7 is read as a count of samples. Its simplex search per pixel is replaced by a
    straight line on probability paper and then Gauss-Newton steps, for all rows at once. A row with
    fewer than three uncensored samples gives NaN.
    """
    count = samples.shape[1]
    ordered = np.sort(samples, axis=1)
    rank = ((np.arange(count) + 0.5) / count).astype(np.float32)
    seen = np.isfinite(ordered)
    ordered[~seen] = 0
    weights = seen * (rank * (1 - rank)) ** -0.5  # Eq. 10

    def line(w: Floats, z: Floats, target: Floats) -> tuple[Floats, Floats]:
        """The a and b with the least sum of w * (target - a - b * z)**2."""
        total = w.sum(axis=1, keepdims=True) + 1e-20
        z_mean, target_mean = (np.einsum("ij,ij->i", w, v)[:, None] / total for v in (z, target))
        centred = z - z_mean
        weighted = w * centred
        b = (
            np.einsum("ij,ij->i", weighted, target - target_mean) / (np.einsum("ij,ij->i", weighted, centred) + 1e-20)
        )[:, None]
        return target_mean - b * z_mean, b

    quantiles = ndtri(rank)
    mean, sigma = line(weights * np.exp(-(quantiles**2)), np.broadcast_to(quantiles, ordered.shape), ordered)
    for _ in range(2):
        sigma = np.maximum(sigma, 1e-7)
        z = ((ordered - mean) / sigma).clip(-4, 4)
        density = np.exp(z * z * -0.5) * np.float32((2 * np.pi) ** -0.5)
        shift, stretch = line(weights * density**2, z, (ndtr(z) - rank) / density)
        mean, sigma = mean + sigma * shift.clip(-0.5, 0.5), sigma * (1 + stretch.clip(-0.3, 0.3))
    enough = seen.sum(axis=1) >= 3
    return np.where(enough, mean[:, 0], np.nan), np.where(enough, sigma[:, 0], np.nan)
