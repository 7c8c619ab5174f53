"""Packed rows of a sensor dump, to 16 bits."""

import halide as hl

from common import ROUND_UP, U8, U16, lanes, x, xi, y


@hl.generator(name="unpack")
class Unpack:
    """Samples come in groups that fill whole bytes. Within a group, `layout` is one of

    mipi    the samples' high bytes, then their low bits, the first sample's lowest (MIPI CSI-2)
    stream  each sample's bits in turn, from the lowest (GenICam's 10p and 12p)
    gige    a high byte, both samples' low bits, the other high byte (GigE Vision's 10Packed and 12Packed)
    """

    bits = hl.GeneratorParam(10)
    layout = hl.GeneratorParam("mipi")

    rows = hl.InputBuffer(U8, 2)
    samples = hl.OutputBuffer(U16, 2)  # whole groups

    def generate(self) -> None:
        room = 12 if self.layout == "gige" else self.bits  # that a sample takes up
        group, spare = 2 if room == 12 else 4, self.bits - 8

        def field(start: int, count: int) -> hl.Expr:
            """`count` bits of the group, from bit `start`."""
            first, shift = divmod(start, 8)
            low, high = (hl.u16(self.rows[x // group * (group * room // 8) + first + i, y]) for i in (0, 1))
            return ((low | high << 8) if shift + count > 8 else low) >> shift & (2**count - 1)

        def sample(i: int) -> hl.Expr:
            if self.layout == "stream":
                return field(self.bits * i, self.bits)
            high, low = (16 * i, 8) if self.layout == "gige" else (8 * i, 8 * group)
            return field(high, 8) << spare | field(low + (room - 8) * i, spare)

        self.samples[x, y] = hl.mux(x % group, [sample(i) for i in range(group)])

        row = self.samples.output_buffer().dim(0)
        row.set_bounds(0, row.extent() // group * group)
        self.samples.split(x, x, xi, group, ROUND_UP).unroll(xi)
        self.samples.specialize(row.extent() >= group * lanes()).vectorize(x, lanes())
