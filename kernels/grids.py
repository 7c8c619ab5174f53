"""Coarse grids whose values lie at the centres of their cells, read at a finer scale."""

import halide as hl

from common import F32, c, lanes, stage, x, y


def between(position: hl.Expr, pitch: hl.Expr, points: hl.Expr) -> tuple[hl.Expr, hl.Expr, hl.Expr]:
    """The two points around a pixel, and how far it lies from the first. `pitch` is cells to a pixel."""
    at = hl.clamp((hl.f32(position) + 0.5) * pitch - 0.5, 0.0, hl.f32(points - 1))
    first = hl.clamp(hl.i32(at), 0, points - 1)
    return first, hl.min(first + 1, points - 1), at - hl.f32(first)


class Bilinear:
    """`value[x, y, c]`, from float (columns, rows, planes). Beyond the grid its outermost values hold."""

    def __init__(self, grid: hl.ImageParam, pitch: hl.Expr, pitch_down: hl.Expr | None = None) -> None:
        pitches = pitch, pitch if pitch_down is None else pitch_down
        (left, right, across), (top, bottom, down) = (
            between(v, pitches[i], grid.dim(i).extent()) for i, v in enumerate((x, y))
        )
        self.rows = stage("rows", grid[left, y, c] + (grid[right, y, c] - grid[left, y, c]) * across, c)
        self.value = stage("between", self.rows[x, top, c] + (self.rows[x, bottom, c] - self.rows[x, top, c]) * down, c)

    def schedule(self) -> None:
        """Only the few rows that touch the tile are widened; a pixel then costs one lerp."""
        self.rows.compute_root().vectorize(x, lanes(F32))
