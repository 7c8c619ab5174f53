"""Every layer of the network, as one matrix product with the sums held in registers.

The core describes a layer by strides alone. `source` is (term, x, y, row): with interleaved
channels, one row of a convolution's window is a run of adjacent floats, so a 3x1 layer is one row
of 3 * channels terms whose runs overlap from one x to the next.

This is the only kernel that may fuse multiplies and adds, so targets differ in the last bits.
"""

import halide as hl

from common import F32, ROUND_UP, c, lanes, target, x, xi, y


@hl.generator(name="convolve")
class Convolve:
    """output = bias + weights * source + skip"""

    block = hl.GeneratorParam(16)  # divides the output's channels

    source = hl.InputBuffer(F32, 4)
    weights = hl.InputBuffer(F32, 3)  # (output channel, term, row)
    bias = hl.InputBuffer(F32, 1)
    skip = hl.InputBuffer(F32, 3)
    output = hl.OutputBuffer(F32, 3)  # (channel, x, y)

    def generate(self) -> None:
        r = hl.RDom([(0, self.weights.dim(1).extent()), (0, self.weights.dim(2).extent())], "r")
        total = hl.Func("total")
        total[c, x, y] = self.bias[c] + self.skip[c, x, y]
        total[c, x, y] += self.weights[c, r.x, r.y] * self.source[r.x, x, y, r.y]
        self.output[c, x, y] = total[c, x, y]

        # Three quarters of the vector registers hold sums; the rest hold weights and one input.
        vector = min(lanes(F32), 8)
        registers = 32 if target().arch == hl.TargetArch.ARM and target().bits == 64 else 16
        channels = self.block if self.block // vector <= registers // 4 else self.block // 2
        spare = 8 if target().bits == 32 else registers // 4  # without fused multiply-add, products need some
        pixels = (registers - spare) // (channels // vector)
        ci = hl.Var("ci")
        self.source.dim(0).set_stride(hl.Expr())
        shape = self.output.output_buffer().dim(0)
        shape.set_bounds(0, shape.extent() // self.block * self.block)
        self.output.split(c, c, ci, channels, ROUND_UP).split(x, x, xi, pixels).reorder(ci, xi, c, x, y)
        self.output.vectorize(ci, vector).unroll(ci).unroll(xi)
        total.compute_at(self.output, c).store_in(hl.MemoryType.Register).vectorize(c, vector).unroll(c).unroll(x)
        total.update().reorder(c, x, r.x, r.y).vectorize(c, vector).unroll(c).unroll(x).unroll(
            r.x, 4, hl.TailStrategy.GuardWithIf
        )
        terms = self.weights.dim(1)
        terms.set_bounds(0, terms.extent() // 4 * 4)
