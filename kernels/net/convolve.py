"""Every layer of a network of floats, as one matrix product with the sums held in registers.

The core describes a layer by strides alone. `source` is (term, x, y, row): with interleaved
channels, one row of a window is a run of adjacent values. Each y may have weights of its own, as
Winograd's products do.

These kernels may fuse multiplies and adds, so targets differ in the last bits.
"""

import halide as hl

from common import F32, GUARD, ROUND_UP, c, is_arm64, lanes, target, x, xi, y

MOST_PIXELS = 6  # no map is narrower


@hl.generator(name="convolve")
class Convolve:
    """output = clamp(bias + weights * source + skip, floor, ceiling)"""

    block = hl.GeneratorParam(16)  # divides the output's channels
    plain = hl.GeneratorParam(0)  # the product alone: `bias`, `skip` and the limits are not read

    source = hl.InputBuffer(F32, 4)
    weights = hl.InputBuffer(F32, 4)  # (output channel, term, row, y)
    bias = hl.InputBuffer(F32, 1)
    skip = hl.InputBuffer(F32, 3)
    floor = hl.InputScalar(F32)
    ceiling = hl.InputScalar(F32)
    output = hl.OutputBuffer(F32, 3)  # (channel, x, y)

    def generate(self) -> None:
        r = hl.RDom([(0, self.weights.dim(1).extent() // 8 * 8), (0, self.weights.dim(2).extent())], "r")
        total = hl.Func("total")
        total[c, x, y] = hl.f32(0) if self.plain else self.bias[c] + self.skip[c, x, y]
        term, row, inputs = hl.Var("term"), hl.Var("row"), hl.Func("inputs")
        inputs[term, x, y, row] = self.source[term, x, y, row]
        total[c, x, y] += self.weights[c, r.x, r.y, y] * inputs[r.x, x, y, r.y]
        self.output[c, x, y] = total[c, x, y] if self.plain else hl.clamp(total[c, x, y], self.floor, self.ceiling)

        # Three quarters of the vector registers hold sums; the rest hold weights and one input.
        vector = lanes(F32) if self.block % lanes(F32) == 0 else 8
        roomy = is_arm64() or lanes(F32) == 16
        registers = 32 if roomy else 16
        channels = self.block
        while channels // vector > registers // 4 - (registers == 16) or (roomy and channels // vector > 6):
            channels //= 2
        spare = 8 if target().bits == 32 else registers // 4  # without fused multiply-add, products need some
        pixels = min((registers - spare) // (channels // vector), MOST_PIXELS)
        ci = hl.Var("ci")
        shape = self.output.output_buffer().dim(0)
        shape.set_bounds(0, shape.extent() // self.block * self.block)
        self.output.split(c, c, ci, channels, ROUND_UP).split(x, x, xi, pixels).reorder(ci, xi, c, x, y)
        self.output.vectorize(ci, vector).unroll(ci).unroll(xi)
        total.compute_at(self.output, c).store_in(hl.MemoryType.Register).vectorize(c, vector).unroll(c).unroll(x)
        inner, at_once = hl.RVar("inner"), lanes(F32) if is_arm64() else 8
        total.update().split(r.x, r.x, inner, at_once, GUARD).reorder(c, x, inner, r.x, r.y)
        total.update().vectorize(c, vector).unroll(c).unroll(x).unroll(inner)
        if is_arm64():  # it multiplies by one lane of a vector, so a load serves several terms
            inputs.compute_at(total, r.x).store_in(hl.MemoryType.Register).bound_extent(term, at_once)
            inputs.vectorize(term).unroll(x)
        terms = self.weights.dim(1)
        terms.set_bounds(0, terms.extent() // 8 * 8)
