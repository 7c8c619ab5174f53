"""Demosaics of other makers' kinds."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ._steps import Floats, Step

_CV_BAYER = {"RGGB": "BG", "GRBG": "GB", "GBRG": "GR", "BGGR": "RG"}  # OpenCV names the second row


def _malvar(mosaic: Floats, colours: NDArray[np.intp]) -> Floats:
    """Malvar, He and Cutler 2004: bilinear, corrected by the curvature of the site's own colour."""
    cross, ring, corners = np.zeros((3, 5, 5), np.float32)
    cross[2, [1, 3]] = cross[[1, 3], 2] = ring[2, [0, 4]] = ring[[0, 4], 2] = corners[1::2, 1::2] = 1
    centre = np.pad([[1]], 2)
    along = 5 * centre - corners + np.outer(centre[2], [-1, 4, 0, 4, -1]) + np.outer([0.5, 0, 0, 0, 0.5], centre[2])
    masks = (4 * centre + 2 * cross - ring, 6 * centre + 2 * corners - 1.5 * ring, along, along.T)
    green, opposite, by_row, by_column = (cv2.filter2D(mosaic, -1, mask / 8) for mask in masks)

    def other(colour: int) -> Floats:
        at_green = np.where((colours == colour).any(axis=1, keepdims=True), by_row, by_column)
        return np.where(colours == colour, mosaic, np.where(colours == 1, at_green, opposite))

    return np.stack([other(0), np.where(colours == 1, mosaic, green), other(2)], axis=2)


def _directional(mosaic: Floats, colours: NDArray[np.intp]) -> Floats:
    """Hamilton and Adams' green along the smoother direction, then bilinear colour differences."""
    taps = np.array([[-0.25, 0.5, 0.5, 0.5, -0.25]])
    guesses = [cv2.filter2D(mosaic, -1, mask) for mask in (taps, taps.T)]
    signed = [np.where(colours == 1, mosaic - guess, guess - mosaic) for guess in guesses]
    rough = [cv2.blur(abs(cv2.Sobel(d, -1, 1 - i, i, ksize=1)), (5, 5)) for i, d in enumerate(signed)]
    green = np.where(colours == 1, mosaic, np.where(rough[0] < rough[1], *guesses))
    tent = np.array([0.5, 1, 0.5])
    red, blue = (green + cv2.sepFilter2D((mosaic - green) * (colours == c), -1, tent, tent) for c in (0, 2))
    return np.stack([red, green, blue], axis=2).astype(np.float32)


def random_demosaic(pattern: str, colours: NDArray[np.intp], rng: np.random.Generator) -> Step:
    kind = rng.choice(["malvar", "directional", "", "_EA"], p=[0.35, 0.3, 0.17, 0.18])
    if kind in ("malvar", "directional"):
        return lambda mosaic: (_malvar if kind == "malvar" else _directional)(mosaic, colours)
    code = getattr(cv2, f"COLOR_Bayer{_CV_BAYER[pattern]}2RGB{kind}")
    return lambda mosaic: (
        cv2.cvtColor((mosaic * 32768 + 16384).clip(0, 65535).astype(np.uint16), code) / np.float32(32768) - 0.5
    )
