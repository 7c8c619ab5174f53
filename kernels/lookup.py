"""Look-ups in a table whose length is a power of two, with no clamp on each index.

Halide clamps an index unless it can see that it is in range, and a clamp on a scalar look-up costs as much as the
load. So an index is cut to the table's length by shifts of a whole vector, and then promised to be in range. The
shift follows from the table's own length, so a table that is too short is still refused.
"""

import halide as hl


class Table:
    def __init__(self, entries: hl.ImageParam) -> None:
        entries.dim(0).set_min(0)
        self._entries = entries
        self._spare_bits = hl.count_leading_zeros(hl.u16(entries.width() - 1))

    def high_bits(self, value: hl.Expr) -> hl.Expr:
        """An index from a uint16 that spans 0..65535."""
        return value >> self._spare_bits

    def low_bits(self, value: hl.Expr) -> hl.Expr:
        """An index from a uint16, modulo the length."""
        return value << self._spare_bits >> self._spare_bits

    def at(self, index: hl.Expr, *rest: hl.Expr) -> hl.Expr:
        """`index` comes from one of the two above."""
        return self._entries[(hl.unsafe_promise_clamped(hl.i32(index), 0, 65535 >> hl.i32(self._spare_bits)), *rest)]
