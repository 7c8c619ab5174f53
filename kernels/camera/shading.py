"""Lens-shading gains between the points of a grid that spans the frame, corner to corner."""

import halide as hl

from common import c, lanes, stage, x, y


def locate(position: hl.Expr, size: hl.Expr, points: hl.Expr) -> tuple[hl.Expr, hl.Expr]:
    """The grid cell of a pixel's centre and the fraction across it. Mirrors as the core does."""
    last = hl.f32(size - 1)
    inside = hl.clamp(hl.min(hl.max(position, -position), 2.0 * last - position), 0.0, last)
    at = (inside + 0.5) * (hl.f32(points - 1) / hl.f32(size))
    cell = hl.clamp(hl.i32(at), 0, points - 2)
    return cell, at - hl.f32(cell)


class Shading:
    """`gain[x, y, c]`: plane c of `grid`, bilinear at the frame position (frame_x, frame_y), times `factor`.

    frame_x depends on x and c, frame_y on y and c. The grid has at least 2x2 points.
    """

    def __init__(
        self,
        grid: hl.ImageParam,
        frame_x: hl.Expr,
        frame_y: hl.Expr,
        width: hl.Expr,
        height: hl.Expr,
        factor: hl.Expr | float = 1.0,
    ) -> None:
        column, right = locate(hl.f32(frame_x), width, grid.dim(0).extent())
        row, down = locate(hl.f32(frame_y), height, grid.dim(1).extent())
        left = grid[column, y, c]
        self.rows = stage("grid_rows", (left + (grid[column + 1, y, c] - left) * right) * factor, c)
        top = self.rows[x, row, c]
        self.gain = stage("gain", top + (self.rows[x, row + 1, c] - top) * down, c)

    def schedule(self) -> None:
        """Only the few grid rows that touch the tile are widened; a pixel then costs one lerp."""
        self.rows.compute_root().vectorize(x, lanes(hl.Float(32)))
