"""A layer of the 8-bit network, on the processor's dot products. pipeline/turbocam/_net/integers.py has its scales.

A map is uint32 (x, y, group). Each word holds four channels of a pixel, since one lane of a dot product sums four
bytes. A vector so holds adjacent pixels, which is how the features are made and the answers are used.

A byte counts from the lowest value that its map can have. x86 multiplies such unsigned bytes by signed weights.
ARM needs both signed, so there each byte is stored less 128, and the core allows for that in the biases.

A layer sees each group as one long row, in which a tap is an offset. Its weights are a list of blocks, each of which
joins one group of inputs at one tap to one group of outputs. Blocks that training has pruned are not listed.
"""

import halide as hl

from common import I8, I16, I32, ROUND_UP, U8, U32, c, is_arm64, lanes, x, xi

GROUP = 4  # channels in a word
PAIR = 2  # blocks to a turn of the inner loop
VECTORS = 6  # of pixels whose sums are made at once: they fill three quarters of the 32 registers
group, channel, block = hl.Var("group"), hl.Var("channel"), hl.Var("block")


def stored_as(signed: hl.Expr) -> hl.Expr:
    """The byte of a map whose lowest value is -128."""
    return hl.u8(signed) if is_arm64() else hl.u8(signed) ^ hl.u8(128)


@hl.generator(name="integer_layer")
class IntegerLayer:
    """output = saturate(((bias + weights * source) >> shift) + skip), for a whole number of VECTORS."""

    last = hl.GeneratorParam(0)  # the output is the answer: int16 (pixel, channel), with no skip

    source = hl.InputBuffer(U8, 1)  # the bytes of all its groups
    first_pairs = hl.InputBuffer(I32, 1)  # for each group of outputs, and one more: where its blocks start
    offsets = hl.InputBuffer(I32, 2)  # (block, pair): the byte of `source` that a block reads for the first pixel
    weights = hl.InputBuffer(I8, 4)  # (input, output, block, pair)
    bias = hl.InputBuffer(I32, 1)
    shift = hl.InputBuffer(U32, 1)
    skips = hl.InputScalar(I16)  # 0 if `skip` is not to be read
    skip = hl.InputBuffer(U8, 2)  # (byte, group)
    output = hl.OutputBuffer(None, 2)  # likewise

    def generate(self) -> None:
        stored, vector = I8 if is_arm64() else U8, lanes(I32)
        run, shape = VECTORS * vector, self.output.output_buffer()
        per_pixel = 1 if self.last else GROUP
        pixels = shape.width() // (per_pixel * run) * run

        r = hl.RDom([(0, GROUP), (0, PAIR), (0, self.weights.dim(3).extent())], "r")
        r.where((r.z >= self.first_pairs[group]) & (r.z < self.first_pairs[group + 1]))
        offset = hl.unsafe_promise_clamped(self.offsets[r.y, r.z], 0, self.source.width() - GROUP * pixels)
        total, weights = hl.Func("total"), self.weights.in_()
        byte = hl.cast(stored, self.source[offset + GROUP * x + r.x])
        total[x, c, group] = self.bias[GROUP * group + c]
        total[x, c, group] += hl.i32(hl.widening_mul(byte, weights[r.x, c, r.y, r.z]))
        scaled, leftwards = hl.Func("scaled"), hl.Func("leftwards")
        if is_arm64():  # it shifts right by a negative count to the left
            leftwards[c] = -hl.i32(self.shift[c] & 15)
            leftwards.compute_root()
            scaled[x, c, group] = total[x, c, group] << leftwards[GROUP * group + c]
        else:
            scaled[x, c, group] = total[x, c, group] >> (self.shift[GROUP * group + c] & 15)

        shape.dim(0).set_bounds(0, per_pixel * pixels)
        if self.last:
            self._end_with_answer(scaled, vector)
        elif is_arm64():
            self._end_by_narrowing(scaled, vector)
        else:
            self._end_by_packing(scaled, vector)
        if not self.last:
            self.output.specialize(self.skips != 0)

        self._require_dense()
        total.compute_at(self.output, group).store_in(hl.MemoryType.Register).vectorize(x, vector).unroll(x).unroll(c)
        sums = total.update().split(x, x, xi, vector, ROUND_UP).reorder(r.x, xi, c, x, r.y, r.z)
        sums.atomic().vectorize(r.x).vectorize(xi).unroll(x).unroll(c).unroll(r.y)
        if is_arm64():  # it multiplies by one lane of a vector, so one load serves a block
            inputs, outputs = weights.args()[:2]
            weights.compute_at(total, r.y).store_in(hl.MemoryType.Register).vectorize(inputs).vectorize(outputs)
        else:
            weights.compute_inline()

    def _end_with_answer(self, scaled: hl.Func, vector: int) -> None:
        shape = self.output.output_buffer()
        shape.dim(1).set_bounds(0, shape.height() // GROUP * GROUP)
        self.output[x, c] = hl.i16_sat(scaled[x, c % GROUP, c // GROUP])
        self.output.split(c, group, channel, GROUP, ROUND_UP).split(x, block, xi, VECTORS * vector, ROUND_UP)
        self.output.reorder(xi, channel, group, block).vectorize(xi, 2 * vector).unroll(xi).unroll(channel)

    def _end_by_narrowing(self, scaled: hl.Func, vector: int) -> None:
        """arm64 narrows with saturation, and interleaves as it loads and stores."""
        added = hl.select(self.skips != 0, hl.i8(self.skip[x, group]), hl.i8(0))
        value = hl.saturating_add(hl.i16_sat(scaled[x // GROUP, x % GROUP, group]), hl.i16(added))
        self.output[x, group] = hl.u8(hl.i8_sat(value))
        self.output.split(x, x, channel, GROUP, ROUND_UP).split(x, block, xi, VECTORS * vector, ROUND_UP)
        self.output.reorder(channel, xi, group, block).vectorize(xi, 2 * vector).unroll(xi).unroll(channel)

    def _end_by_packing(self, scaled: hl.Func, vector: int) -> None:
        """The four channels are clamped in their 32-bit lanes, and shifted into one word."""
        skipped = hl.concat_bits([self.skip[GROUP * x + i, group] for i in range(GROUP)])
        added, word, words = hl.select(self.skips != 0, skipped, hl.u32(0)), hl.u32(0), hl.Func("words")
        for i in range(GROUP):
            word |= hl.u32(hl.clamp(scaled[x, i, group] + hl.i32(added >> 8 * i & 255), 0, 255)) << 8 * i
        words[x, group] = word
        self.output[x, group] = hl.extract_bits(U8, words[x // GROUP, group], 8 * (x % GROUP))
        self.output.split(x, block, xi, GROUP * VECTORS * vector, ROUND_UP).reorder(xi, group, block)
        self.output.vectorize(xi, GROUP * vector).unroll(xi)
        words.compute_at(self.output, xi).vectorize(x)

    def _require_dense(self) -> None:
        self.source.dim(0).set_min(0)
        self.offsets.dim(0).set_bounds(0, PAIR).dim(1).set_stride(PAIR).set_min(0)
        stride = 1
        for axis, extent in enumerate((GROUP, GROUP, PAIR)):
            self.weights.dim(axis).set_bounds(0, extent).set_stride(stride)
            stride *= extent
        self.weights.dim(3).set_stride(stride).set_min(0)
