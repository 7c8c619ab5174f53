"""From a merged picture back to a sensor's counts, at each pixel of the colour that it sees."""

import halide as hl

from common import F32, GUARD, I16, c, interleaved, lanes, x, y


@hl.generator(name="to_counts")
class ToCounts:
    channels = hl.GeneratorParam(1)  # an RGGB mosaic, or RGB

    yuv = hl.InputBuffer(I16, 3)
    levels = hl.InputBuffer(F32, 2)  # (2, sites or colours): a count is levels[0] * sample ** 2 + levels[1]
    white = hl.InputScalar(F32)
    counts = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        def count(site: int, colour: int) -> hl.Expr:
            luma, u, v = (self.yuv[x, y, i] for i in range(3))
            root = hl.f32(hl.max([luma - v + u, luma + v, luma - v - u][colour], hl.i16(0)))
            return self.levels[0, site] * (root * root) + self.levels[1, site]

        if self.channels == 3:
            value = hl.mux(c, [count(i, i) for i in range(3)])
        else:
            value = hl.select(
                y % 2 == 0, *(hl.select(x % 2 == 0, count(2 * j, j), count(2 * j + 1, j + 1)) for j in (0, 1))
            )
        self.counts[x, y, c] = hl.min(value, self.white)

        interleaved(self.counts.output_buffer(), self.channels)
        self.counts.reorder(c, x, y).unroll(c).vectorize(x, lanes(), GUARD)
