import numpy as np
from scipy.ndimage import correlate1d

RING = [(-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1)]


def scan(values, weights):
    """Eq. 1 down and up each column of (..., height, width)."""
    out = values.astype(float)
    for y in range(1, out.shape[-2]):
        out[..., y, :] += weights[y] * (out[..., y - 1, :] - out[..., y, :])
    for y in range(out.shape[-2] - 2, -1, -1):
        out[..., y, :] += weights[y + 1] * (out[..., y + 1, :] - out[..., y, :])
    return out


def iterate(values, left, up, iterations):
    for i in range(iterations):
        values = scan(scan(values.swapaxes(-1, -2), left.T**2**i).swapaxes(-1, -2), up**2**i)
    return values


def steps(guide):
    """To the neighbour on the left, and to the one above."""
    return [abs(np.diff(guide, axis=axis, prepend=guide.take([0], axis))) for axis in (-1, -2)]


def domain_transform(values, guide, sigma_s, sigma_r, allowance=0, iterations=3):
    """Eqs. 1, 2 and 13, on (planes, height, width)."""
    distances = [1 + sigma_s / sigma_r * np.maximum(step - allowance, 0).sum(axis=0) for step in steps(guide)]
    for i in range(1, iterations + 1):
        a = np.exp(-np.sqrt(2) / (sigma_s * np.sqrt(3) * 2 ** (iterations - i) / np.sqrt(4**iterations - 1)))
        values = iterate(values, a ** distances[0], a ** distances[1], 1)
    return values


def twice(half):
    return half.repeat(2, axis=-2).repeat(2, axis=-1)


def downsample(values):
    return (values[..., ::2, ::2] / 4 + values[..., 1::2, ::2] / 4) + (
        values[..., ::2, 1::2] / 4 + values[..., 1::2, 1::2] / 4
    )


def upsample(half, softness):
    for axis in (-2, -1):
        middle = correlate1d(half.astype(float), [softness / 2, 1 - softness, softness / 2], axis, mode="nearest")
        slope = correlate1d(half.astype(float), [-1 / 8, 0, 1 / 8], axis, mode="nearest")
        shape = list(half.shape)
        shape[axis] *= 2
        half = np.stack([middle - slope, middle + slope], axis).reshape(shape)
    return half


def falloff(distance, feedback):
    return feedback * np.maximum(1 - distance / 4, 0) ** 4


def edges(guide, sigma, feedback, blur, threshold, by_luma, by_chroma):
    """[set][left or up]. Settings are (luma, chroma) pairs, and sigma is at half size."""
    excess = []
    for plane, values in enumerate(guide.astype(float)):
        kind, sharp = min(plane, 1), np.array(steps(values)) / 16
        for axis in (0, 1):
            values = correlate1d(values, [blur[kind] / 2, 1 - blur[kind], blur[kind] / 2], axis, mode="nearest")
        excess.append(np.clip(np.maximum(steps(values), sharp) / twice(sigma[plane]) - threshold[kind], 0, 32))
    chroma = np.minimum(sum(excess[1:]), 32)
    return np.array(
        [falloff(by_luma[s] * excess[0] + by_chroma[s] * chroma, feedback[s]) for s in range(min(len(guide), 2))]
    )


def census(level, delta):
    padded, (height, width) = np.pad(level.astype(int), 1, mode="edge"), level.shape
    return sum(
        (padded[1 + i : 1 + i + height, 1 + j : 1 + j + width] > level + delta) << bit
        for bit, (i, j) in enumerate(RING)
    )


def structure_mask(level, delta, scores, energy=0.0, rows=1):
    """`level` and `delta` in 1/32 sigmas, scores in 0..1. So many `rows` share a census."""
    vote = np.minimum(scores[census(level, delta)[::rows].repeat(rows, axis=0)] + energy * abs(level) / 32, 1)
    for axis in (0, 1):
        vote = correlate1d(vote, np.array([1, 4, 6, 4, 1]) / 16, axis, mode="nearest")
    return vote


def chroma_share(sigmas, threshold, slope):
    return np.maximum((sigmas - threshold).clip(0, 8) * slope, sigmas / 8 - 1).clip(0, 1)


def denoise(noisy, sigmas, tuning, scores, level=0):
    """The whole pyramid on whole planes, with no tiles. `sigmas[level]` is one value per plane."""
    t = {name.partition(".")[2]: value for name, value in tuning.items() if name.startswith(f"{min(level, 3)}.")}
    pairs = {
        name: (t[f"{name}.luma"], t[f"{name}.chroma"])
        for name in ("feedback", "blur", "threshold", "by_luma", "by_chroma")
    }
    half = downsample(noisy)
    clean_half = denoise(half, sigmas, tuning, scores, level + 1) if level + 1 < len(sigmas) else half
    softness = [t["softness.luma"], t["softness.chroma"], t["softness.chroma"]]
    merged = noisy + np.array([upsample(change, s) for change, s in zip(clean_half - half, softness, strict=True)])
    sigma = np.broadcast_to(np.reshape(sigmas[level], (3, 1, 1)), half.shape)

    weights = edges(merged if level else merged[:1], sigma, **pairs)
    luma = iterate(merged[0], *weights[0], 2)
    distances = [t["residual_slope"] * np.minimum(step / sigmas[level][0], 32) for step in steps(luma)]
    residual = iterate(merged[0] - luma, *(falloff(d, t["residual_feedback"]) for d in distances), 1)
    levels = np.rint(32 * residual / sigmas[level][0]).clip(-128, 127)
    luma += (
        t["boost"] * structure_mask(levels, round(32 * t["delta"]), scores, t["energy"], 1 if level else 2) * residual
    )
    if level:
        return np.array([luma, *iterate(merged[1:], *weights[1], 2)])
    detail = noisy[1:] - upsample(half[1:], softness[1])
    share = chroma_share(abs(detail) / twice(sigma[1:]), tuning["detail_threshold"], tuning["detail_slope"])
    return np.array([luma, *(upsample(clean_half[1:], softness[1]) + share * detail)])
