"""Moving between the levels of a pyramid. A level's pixel is the mean of 2x2 finer ones."""

import halide as hl

from common import (
    I16,
    ONE,
    ROUND_UP,
    SIGMA,
    at_most,
    beyond,
    c,
    in_sigmas,
    lanes,
    q15,
    stage,
    whole_tile,
    widely,
    widest,
    x,
    xi,
    y,
    yi,
)

# In Q5 sigmas. Whatever the tuning, chroma detail of 8 sigmas starts to return, and at 16 all of it does.
SURE_FROM, RAMP = 8 * SIGMA, 8 * SIGMA - 1


def _split(taps: list[hl.Expr], second: hl.Expr, softness: hl.Expr) -> hl.Expr:
    """One half of the middle one of three pixels. A softness of 0 keeps its mean; 1/4 is bilinear."""
    before, here, after = taps
    middle = here + q15(((before + after) >> 1) - here, softness)
    slope = (after - before + 4) >> 3
    return hl.select(second, middle + slope, middle - slope)


class Upsampled:
    """`full[x, y, c]`: `half` at twice the size. Reads one pixel around."""

    def __init__(self, name: str, half: hl.Func, softness: hl.Expr) -> None:
        column = [half[x, y // 2 + i, c] for i in (-1, 0, 1)]
        self.tall = stage(f"{name}_tall", _split(column, y % 2 == 1, softness), c)
        row = [self.tall[x // 2 + i, y, c] for i in (-1, 0, 1)]
        self.full = stage(name, _split(row, x % 2 == 1, softness), c)

    def schedule(self, output: hl.Func) -> None:
        """Two rows at a time, at the output's loop over y."""
        for f in (self.tall, self.full):
            f.compute_at(output, y).hoist_storage_root().align_storage(x, 32)
        cells = output.output_buffer().width() // 2
        widely(self.tall.split(y, y, yi, 2, ROUND_UP).reorder(yi, x, y).unroll(yi), cells)
        widely(self.full.split(x, x, xi, 2, ROUND_UP).unroll(xi), cells)


def _by_row_pairs(output: hl.Func) -> None:
    whole_tile(output)
    output.split(y, y, yi, 2, ROUND_UP).reorder(yi, x, y).unroll(yi).vectorize(x, widest())


@hl.generator(name="downsample")
class Downsample:
    full = hl.InputBuffer(I16, 3)
    half = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        side = hl.RDom([(0, 2)], "side")
        total = stage("total", hl.i32(2), c)
        total[x, y, c] += hl.i32(self.full[2 * x + side.x, 2 * y, c] + self.full[2 * x + side.x, 2 * y + 1, c])
        self.half[x, y, c] = hl.i16_sat(total[x, y, c] >> 2)

        self.half.vectorize(x, lanes())
        total.compute_at(self.half, x).store_in(hl.MemoryType.Register).vectorize(x)
        total.update().atomic().vectorize(side.x).vectorize(x)  # one pairwise add


@hl.generator(name="upsample")
class Upsample:
    """Downsampling the result gives `half` back."""

    half = hl.InputBuffer(I16, 3)
    full = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        up = Upsampled("up", self.half, hl.i16(0))
        self.full[x, y, c] = up.full[x, y, c]

        _by_row_pairs(self.full)
        up.schedule(self.full)


@hl.generator(name="merge")
class Merge:
    """Swap a level's coarse content for the denoised one: full + up(clean_half - half)."""

    full = hl.InputBuffer(I16, 3)
    half = hl.InputBuffer(I16, 3)
    clean_half = hl.InputBuffer(I16, 3)
    softness = hl.InputScalar(I16)  # Q15
    merged = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        change = stage("change", self.clean_half[x, y, c] - self.half[x, y, c], c)
        up = Upsampled("up", change, self.softness)
        self.merged[x, y, c] = self.full[x, y, c] + up.full[x, y, c]

        _by_row_pairs(self.merged)
        up.schedule(self.merged)


@hl.generator(name="restore_chroma")
class RestoreChroma:
    """Chroma is denoised at half size. Its finer detail returns where it stands out of the noise."""

    full = hl.InputBuffer(I16, 3)
    half = hl.InputBuffer(I16, 3)
    clean_half = hl.InputBuffer(I16, 3)
    precision = hl.InputBuffer(I16, 3)  # half size
    softness = hl.InputScalar(I16)  # Q15
    threshold = hl.InputScalar(I16)  # Q5 sigmas
    slope = hl.InputScalar(I16)  # share kept per Q5 sigma above the threshold, in 1/16384; at most 128
    restored = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        noisy = Upsampled("noisy", self.half, self.softness)
        clean = Upsampled("clean", self.clean_half, self.softness)
        detail = self.full[x, y, c] - noisy.full[x, y, c]
        size = at_most(in_sigmas(detail, self.precision[x // 2, y // 2, c]), SURE_FROM + RAMP)
        certain = beyond(size, hl.i16(SURE_FROM)) << 6  # Q14
        share = at_most(hl.max(at_most(beyond(size, self.threshold), RAMP) * self.slope, certain), ONE // 2) << 1
        self.restored[x, y, c] = clean.full[x, y, c] + q15(detail, share)

        _by_row_pairs(self.restored)
        noisy.schedule(self.restored)
        clean.schedule(self.restored)
