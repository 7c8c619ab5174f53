"""What every generator shares: variables, fixed-point formats and the buffer contract.

A kernel works on one tile, on one thread, with no boundary conditions. The core (bindings/core)
cuts the frame into tiles, mirrors the borders and runs the tiles in parallel. Buffers keep the
coordinates of the frame, or of their pyramid level.

Formats
    sample     int16; 0..FULL spans black to white. The spare bits let sums and differences of
               samples stay in 16 bits. Chroma is signed.
    Q15        int16; 32768 stands for 1. Weights and masks.
    precision  int16; the reciprocal of a noise level: 32767 * MIN_SIGMA / sigma, sigma in samples.
    Q5 sigmas  int16; 32 stands for one standard deviation of the local noise.

Floats are compiled with `strict_float`, so that every target gives the same bits.
"""

import halide as hl

FULL = 8191  # the sample of white
MIN_SIGMA = 4  # samples: the least noise that a precision can stand for
ONE = 32767  # the largest Q15
SIGMA = 32  # one standard deviation, in Q5 sigmas
LARGEST_DIFFERENCE = 4095  # samples: what is left of 16 bits by the shift of 3 in `in_sigmas`

x, y, c = hl.Var("x"), hl.Var("y"), hl.Var("c")
xi, yi = hl.Var("xi"), hl.Var("yi")

I16, U16, U8, I32, F32 = hl.Int(16), hl.UInt(16), hl.UInt(8), hl.Int(32), hl.Float(32)
I8, U32 = hl.Int(8), hl.UInt(32)
ROUND_UP, GUARD = hl.TailStrategy.RoundUp, hl.TailStrategy.GuardWithIf


def target() -> hl.Target:
    return hl.active_generator_context().target()


def is_arm() -> bool:
    return bool(target().arch == hl.TargetArch.ARM)


def is_arm64() -> bool:
    return is_arm() and target().bits == 64


def lanes(of: hl.Type = I16) -> int:
    """How many values of a type to work on at once. Of samples, at most the 16 that tiles are made of."""
    return min(widest() if of == I16 else int(target().natural_vector_size(of)), 32 if of.bits() == 8 else 16)


def frugal_lanes() -> int:
    """`lanes()` for a kernel that is short of registers: one vector, where arm64 would take a pair."""
    return min(lanes(), int(target().natural_vector_size(I16)))


def widest() -> int:
    """Samples to work on at once. At most 32, which no tile is narrower than. arm64 loads vectors in pairs."""
    return int(target().natural_vector_size(I16)) * (2 if is_arm64() else 1)


def widely(f: hl.Func, width: hl.Expr) -> None:
    """Vectorise x, for tiles of any size. `f` is at least `width` wide, and must not run in place."""
    if widest() > lanes():
        f.specialize(width >= widest()).vectorize(x, widest())
    f.vectorize(x, lanes())


def q15(value: hl.Expr, factor: hl.Expr) -> hl.Expr:
    """value * factor / 32768, rounded: one instruction on x86 and on ARM.

    The two spellings differ only for -32768 squared, and no factor is -32768.
    """
    if target().arch == hl.TargetArch.X86:
        return hl.i16(hl.rounding_shift_right(hl.widening_mul(value, factor), 15))
    return hl.rounding_mul_shift_right(value, factor, 15)


def at_most(value: hl.Expr, limit: int) -> hl.Expr:
    """hl.min would widen `value` to the 32 bits of a Python integer."""
    return hl.min(value, hl.cast(value.type(), limit))


def at_least(value: hl.Expr, limit: int) -> hl.Expr:
    return hl.max(value, hl.cast(value.type(), limit))


def within(value: hl.Expr, low: int, high: int) -> hl.Expr:
    return at_least(at_most(value, high), low)


def distance_between(a: hl.Expr, b: hl.Expr) -> hl.Expr:
    """|a - b| of samples, unsigned. ARM has one instruction for it; on x86 the plain form is shorter."""
    return hl.absd(a, b) if is_arm() else hl.abs(a - b)


def beyond(value: hl.Expr, threshold: hl.Expr) -> hl.Expr:
    """max(value - threshold, 0), of int16 that are not negative. On x86 the unsigned form slows a q15 before it."""
    if is_arm():
        return hl.i16(hl.saturating_sub(hl.u16(value), hl.u16(threshold)))
    return at_least(value - threshold, 0)


def in_sigmas(difference: hl.Expr, precision: hl.Expr) -> hl.Expr:
    """The size of a difference of samples, in Q5 sigmas. An unsigned difference is a size already.

    size * 8 * precision / 32768 = size * 8 * MIN_SIGMA / sigma = 32 * size / sigma.
    """
    size = difference if difference.type().is_uint() else hl.abs(difference)
    return q15(hl.i16(at_most(size, LARGEST_DIFFERENCE)) << 3, precision)


def tent(before: hl.Expr, here: hl.Expr, after: hl.Expr) -> hl.Expr:
    """The filter 1 2 1, rounded."""
    return (((before + after) >> 1) + here + 1) >> 1


def cubic_weights(t: hl.Expr) -> list[hl.Expr]:
    """Catmull-Rom's, of the four samples around a point that lies `t` past the second."""
    rest = 1 - t
    return [
        -0.5 * t * rest * rest,
        1 + t * t * (1.5 * t - 2.5),
        1 + rest * rest * (1.5 * rest - 2.5),
        -0.5 * rest * t * t,
    ]


def stage(name: str, value: hl.Expr, *extra: hl.Var) -> hl.Func:
    """A Func of x, y and any further variables."""
    f = hl.Func(name)
    f[(x, y, *extra)] = value
    return f


def whole_tile(output: hl.Func, start: int = 2) -> None:
    """Require a tile whose sides are multiples of 16, from multiples of `start`."""
    for axis in (0, 1):
        dim = output.output_buffer().dim(axis)
        dim.set_bounds(dim.min() // start * start, dim.extent() // 16 * 16)


def planes(output: hl.Func, count: int) -> None:
    output.output_buffer().dim(2).set_bounds(0, count)


def interleaved(picture: hl.OutputImageParam, channels: int, gap: int = 0) -> None:
    picture.dim(0).set_stride(channels + gap).dim(2).set_stride(1).set_bounds(0, channels)
