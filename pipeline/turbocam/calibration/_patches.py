"""A picture of a chart's fit: where the patches were read, and each beside its reference."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from .._camera.tone import to_srgb
from ._checker import REFERENCE, Checker
from ._colour import ColourFit, errors

_WIDE, _HIGH, _GAP = 150, 110, 10


def draw_patches(checker: Checker, fit: ColourFit) -> NDArray[np.uint8]:
    width, top = 6 * _WIDE + _GAP, 4 * _HIGH + 30
    height = max(len(checker.preview) * width // checker.preview.shape[1], 1)
    page = Image.new("RGB", (width, top + height), (24, 24, 24))
    page.paste(Image.fromarray(checker.preview).resize((width, height)), (0, top))
    pen = ImageDraw.Draw(page)
    pen.text((_GAP, 6), "Each patch: before the matrix | after it | the reference. Below it: CIEDE2000", font_size=15)
    before, after = errors(fit.before), errors(fit.after)
    for i in range(24):
        left, upper, third = _GAP + i % 6 * _WIDE, 30 + i // 6 * _HIGH, (_WIDE - _GAP) / 3
        for n, light in enumerate(colours[i] for colours in (fit.before, fit.after, REFERENCE)):
            shown = 255 * to_srgb(light) + 0.5
            pen.rectangle((left + n * third, upper, left + (n + 1) * third, upper + 80), tuple(shown.astype(int)))
        pen.text(
            (left, upper + 84), "clipped" if checker.clipped[i] else f"{before[i]:.1f} to {after[i]:.1f}", font_size=14
        )
        spot = checker.spots[i] * (width, height) + (0, top)
        side = round(len(spot) ** 0.5)
        pen.polygon([tuple(spot[n]) for n in (0, side - 1, -1, -side)], outline="white")
    return np.asarray(page)
