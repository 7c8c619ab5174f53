"""The colour planes of a raw frame: Y = (R + 2G + B) / 4, U = (R - B) / 2 and V = (2G - R - B) / 4.

Sums and shifts are enough for both ways. Finished pictures have BT.601's planes; see picture/convert.py.
"""

import halide as hl

from common import x, y


def to_yuv(r: hl.Expr, g: hl.Expr, b: hl.Expr) -> list[hl.Expr]:
    v = (g + g - r - b + 2) >> 2
    return [g - v, (r - b) >> 1, v]


def rgb_of(yuv: hl.ImageParam) -> list[hl.Expr]:
    """The samples of R, G and B at (x, y)."""
    luma, u, v = (yuv[x, y, plane] for plane in range(3))
    return [luma - v + u, luma + v, luma - v - u]


def brightest(yuv: hl.ImageParam) -> hl.Expr:
    """The largest of those three."""
    luma, u, v = (yuv[x, y, plane] for plane in range(3))
    return luma + hl.max(v, hl.i16(hl.abs(u)) - v)
