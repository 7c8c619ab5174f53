"""A layer of the 8-bit network, on the processor's dot products. pipeline/turbocam/_net/integers.py has its scales.

A map is uint32 (x, y, group). Each word holds four channels of a pixel, since one lane of a dot product sums four
bytes. A vector so holds adjacent pixels, which is how the features are made and the answers are used.

A byte counts from the lowest value that its map can have. x86 multiplies such unsigned bytes by signed weights.
ARM needs both signed, so there each byte is stored less 128, and the core adds what that takes to the biases.
"""

import halide as hl

from common import I8, I16, I32, U8, U32, c, is_arm64, lanes, x, xi, y

GROUP = 4  # channels in a word
BLOCK = 8  # output channels whose sums are in registers at once; it divides every width
group = hl.Var("group")


def flipped(words: hl.Expr) -> hl.Expr:
    """From unsigned bytes to the stored ones, and back."""
    top_bits = int.from_bytes(b"\x80" * words.type().bytes(), signed=True)
    return words ^ hl.cast(words.type(), top_bits) if is_arm64() else words


@hl.generator(name="integer_layer")
class IntegerLayer:
    """output = saturate(((bias + weights * source) >> shift) + skip), on maps of three vectors' width or more."""

    side = hl.GeneratorParam(3)  # of the window
    last = hl.GeneratorParam(0)  # the output is the answer: int16 (x, y, channel), with no skip

    source = hl.InputBuffer(U8, 4)  # a map as its bytes: (4, x, y, group)
    # Dense, in the order that they are read: (input in its group, output in its block, column, row, group, block).
    weights = hl.InputBuffer(I8, 6)
    bias = hl.InputBuffer(I32, 1)
    shift = hl.InputBuffer(U32, 1)
    skips = hl.InputScalar(I16)  # 0 if `skip` is not to be read
    skip = hl.InputBuffer(U32, 3)
    output = hl.OutputBuffer(None, 3)

    def generate(self) -> None:
        side, rim = self.side, self.side // 2
        r = hl.RDom([(0, GROUP), (0, side), (0, side), (0, self.source.dim(3).extent())], "r")
        block, total, weights = hl.Var("block"), hl.Func("total"), self.weights.in_()
        byte = hl.cast(I8 if is_arm64() else U8, self.source[r.x, x + r.y - rim, y + r.z - rim, r.w])
        total[x, y, c, block] = self.bias[BLOCK * block + c]
        total[x, y, c, block] += hl.i32(hl.widening_mul(byte, weights[r.x, c, r.y, r.z, r.w, block]))

        def scaled(channel: hl.Expr) -> hl.Expr:
            return total[x, y, channel % BLOCK, channel // BLOCK] >> (self.shift[channel] & 15)

        if self.last:
            self.output[x, y, c] = hl.i16_sat(scaled(c))
        else:
            added, word = hl.select(self.skips != 0, flipped(self.skip[x, y, c]), hl.u32(0)), hl.u32(0)
            for i in range(GROUP):
                value = scaled(GROUP * c + i) + hl.i32(added >> 8 * i & 255)
                word |= hl.u32(hl.clamp(value, 0, 255)) << 8 * i
            self.output[x, y, c] = flipped(word)

        self._require_dense()
        # Three quarters of the 32 registers hold sums.
        vector, inner = lanes(I32), hl.Var("inner")
        pixels, planes = 3 * vector, BLOCK if self.last else BLOCK // GROUP
        shape = self.output.output_buffer().dim(2)
        shape.set_bounds(0, shape.extent() // planes * planes)
        self.output.split(c, block, inner, planes).split(x, x, xi, pixels).reorder(xi, inner, block, x, y)
        self.output.vectorize(xi, vector).unroll(xi).unroll(inner)
        if not self.last:
            self.output.specialize(self.skips != 0)
        total.compute_at(self.output, block).store_in(hl.MemoryType.Register).vectorize(x, vector).unroll(x).unroll(c)
        sums = total.update().split(x, x, xi, vector).reorder(r.x, xi, x, c, r.y, r.z, r.w)
        sums.atomic().vectorize(r.x).vectorize(xi).unroll(x).unroll(c).unroll(r.y)
        if is_arm64():  # it multiplies by one lane of a vector, so a load of weights serves four channels
            sums.unroll(r.z)
            inputs, outputs = weights.args()[:2]
            weights.compute_at(total, r.y).store_in(hl.MemoryType.Register)
            weights.vectorize(inputs).vectorize(outputs, 4).unroll(outputs)
        else:
            weights.compute_inline()

    def _require_dense(self) -> None:
        self.source.dim(0).set_bounds(0, GROUP).dim(1).set_stride(GROUP).dim(3).set_min(0)
        stride = 1
        for axis, extent in enumerate((GROUP, BLOCK, self.side, self.side)):
            self.weights.dim(axis).set_bounds(0, extent).set_stride(stride)
            stride *= extent
        self.weights.dim(4).set_stride(stride)
