import numpy as np
from scipy.ndimage import correlate, correlate1d, map_coordinates, uniform_filter


def srgb(light):
    light = np.clip(light, 0, 1)
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def colours(pattern, shape):
    cell = np.array(["RGB".index(letter) for letter in pattern]).reshape(2, 2)
    return np.tile(cell, (shape[0] // 2 + 1, shape[1] // 2 + 1))[: shape[0], : shape[1]]


def by_site(values, shape):
    y, x = np.indices(shape)
    return np.asarray(values)[y % 2 * 2 + x % 2]


def shading(grid, shape):
    """One plane of a grid, bilinear at the pixels' centres."""
    at = [
        (index + 0.5) / size * (points - 1)
        for index, size, points in zip(np.indices(shape), shape, grid.shape, strict=True)
    ]
    return map_coordinates(grid.astype(float), at, order=1)


def linear(frame):
    """After black level, lens shading and white balance."""
    shape = frame.mosaic.shape
    signal = (frame.mosaic - by_site(frame.black, shape)) / (frame.white - max(frame.black))
    if frame.shading is not None:
        signal *= np.choose(by_site(range(4), shape), [shading(frame.shading[..., site], shape) for site in range(4)])
    return signal * np.array(frame.white_balance)[colours(frame.pattern, shape)] / min(frame.white_balance)


def demosaic(mosaic, pattern="RGGB"):
    colour = colours(pattern, mosaic.shape)

    def line(values, taps, axis):
        return correlate1d(values, taps, axis, mode="mirror")

    guesses, roughness = [], []
    for axis in (1, 0):
        difference = np.where(colour == 1, 1, -1) * line(mosaic.astype(float), [0.25, -0.5, 0.5, -0.5, 0.25], axis)
        guesses.append(line(difference, [0.25, 0.5, 0.25], axis))
        roughness.append((9 * uniform_filter(abs(line(difference, [-1, 0, 1], axis)), 3, mode="mirror") + 4) ** 2)
    known = (guesses[0] * roughness[1] + guesses[1] * roughness[0]) / (roughness[0] + roughness[1])
    green = np.where(colour == 1, mosaic, mosaic + known)

    cubic = np.array([-1, 0, 9, 0, 9, 0, -1]) / 16
    others = []
    for own in (0, 2):
        difference = known * (colour == own)
        difference += line(line(difference, cubic, 0), cubic, 1)
        difference += correlate(difference, np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]) / 4, mode="mirror")
        others.append(green - difference)
    return np.stack([others[0], green, others[1]])


def to_yuv(rgb):
    return np.tensordot([[0.25, 0.5, 0.25], [0.5, 0, -0.5], [-0.25, 0.5, -0.25]], rgb, axes=1)


def develop(frame, offset=0.003):
    """A noise-free frame to sRGB in 0..1."""
    scale = 8191 / np.sqrt(1 + offset)
    roots = demosaic(scale * np.sqrt(np.clip(linear(frame), -offset, 1) + offset), frame.pattern)
    light = np.minimum((roots.clip(0) / scale) ** 2 - offset, 1)
    return srgb(np.einsum("ij,jyx->yxi", frame.matrix, light))


def mend(sites, margins):
    """Of (4, height + 2, width + 2)."""
    height, width = sites.shape[1] - 2, sites.shape[2] - 2
    window = np.array([sites[:, i : i + height, j : j + width] for i in range(3) for j in range(3)], int)
    own, ring = window[4], np.delete(window, 4, axis=0)
    spread = np.ptp(window, axis=0)
    texture = np.maximum(np.ptp(ring, axis=0), (spread.sum(axis=0) - spread) // 2)
    margins = margins.reshape(4, 1, 1)
    limit = np.maximum(margins, texture * 3 // 2 - margins) + 127
    return np.where(
        (own - ring.max(axis=0) > limit) | (ring.min(axis=0) - own > limit), window[1::2].sum(axis=0) // 4, own
    )
