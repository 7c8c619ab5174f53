"""The start of a JPEG XL codestream (ISO/IEC 18181-1): its size, its depth and its colour space."""

from dataclasses import dataclass, field

from ..._camera.spaces import SPACES, Point
from ..._runtime.errors import TurbocamError

SRGB_PRIMARIES, SRGB_CURVE, D65 = 1, 13, 1
_CUSTOM, _P3 = 2, 11
_RATIOS = (1, 1.2, 4 / 3, 1.5, 16 / 9, 1.25, 2)
_SIDES = ((1, 9), (1, 13), (1, 18), (1, 30))


@dataclass
class Header:
    width: int
    height: int
    bits: int = 8
    animated: bool = False
    has_icc: bool = False
    # CICP's numbers for primaries and curve. None for a space that is given in another way.
    codes: tuple[int, int] | None = field(default=(SRGB_PRIMARIES, SRGB_CURVE))
    colour_bits: tuple[int, int] = (0, 0)  # where the colour space starts and ends, after the signature


class _Bits:
    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")
        self.position = 0

    def take(self, count: int) -> int:
        value, self._rest = self._rest & (1 << count) - 1, self._rest >> count
        self.position += count
        return value

    def choose(self, *ways: tuple[int, int]) -> int:
        """Two bits pick an offset, and how many bits to add to it."""
        offset, count = ways[self.take(2)]
        return offset + self.take(count)

    def enum(self) -> int:
        return self.choose((0, 0), (1, 0), (2, 4), (18, 6))

    def size(self) -> tuple[int, int]:
        small = self.take(1)
        height = 8 * (self.take(5) + 1) if small else self.choose(*_SIDES)
        if ratio := self.take(3):
            return int(height * _RATIOS[ratio - 1]), height
        return 8 * (self.take(5) + 1) if small else self.choose(*_SIDES), height

    def depth(self) -> int:
        if not self.take(1):
            return self.choose((8, 0), (10, 0), (12, 0), (1, 6))
        return (self.choose((32, 0), (16, 0), (24, 0), (1, 6)), self.take(4))[0]


def _skip_extra_channel(bits: _Bits) -> None:
    if bits.take(1):
        return
    kind, _, _ = bits.enum(), bits.depth(), bits.choose((0, 0), (3, 0), (4, 0), (1, 3))
    bits.take(8 * bits.choose((0, 0), (0, 4), (16, 5), (48, 10)))
    if kind == 5:
        bits.choose((1, 0), (0, 2), (3, 4), (19, 8))
    bits.take({0: 1, 2: 64}.get(kind, 0))


def _skip_extra_fields(bits: _Bits, header: Header) -> None:
    bits.take(3)  # the orientation, which the decoder applies
    if bits.take(1):
        bits.size()
    if bits.take(1):  # a preview
        ways = ((16, 0), (32, 0), (1, 5), (33, 9)) if bits.take(1) else ((1, 6), (65, 8), (321, 10), (1345, 12))
        bits.choose(*ways)
        if not bits.take(3):
            bits.choose(*ways)
    if bits.take(1):
        header.animated = True
        bits.choose((100, 0), (1000, 0), (1, 10), (1, 30))
        bits.choose((1, 0), (1001, 0), (1, 8), (1, 10))
        bits.choose((0, 0), (0, 3), (0, 16), (0, 32))
        bits.take(1)


def header_of(codestream: bytes) -> Header:
    bits = _Bits(codestream[2:4096])
    header = Header(*bits.size())
    if bits.take(1):
        return header
    if bits.take(1):
        _skip_extra_fields(bits, header)
    header.bits, _ = bits.depth(), bits.take(1)
    for _ in range(bits.choose((0, 0), (1, 0), (2, 4), (1, 12))):
        _skip_extra_channel(bits)
    bits.take(1)
    start = bits.position
    if not bits.take(1):
        header.has_icc, grey, header.codes = bool(bits.take(1)), bits.enum() == 1, None
        if not header.has_icc and bits.enum() == D65:
            primaries = SRGB_PRIMARIES if grey else bits.enum()
            if primaries != _CUSTOM and not bits.take(1):  # P3 under D65 is CICP's 12
                header.codes, _ = (12 if primaries == _P3 else primaries, bits.enum()), bits.enum()
    header.colour_bits = start, bits.position
    return header


_LINEAR = 8  # among the curves


def _enum(value: int) -> list[tuple[int, int]]:
    return [(value, 2)] if value < 2 else [(2, 2), (value - 2, 4)]


def _points(*points: Point) -> list[tuple[int, int]]:
    fields = []
    for value in (2 * round(1e6 * coordinate) for point in points for coordinate in point):
        way = min(value.bit_length() - 19, 2) if value >= 1 << 19 else 0
        fields += [(way, 2), (value - (0, 1 << 19, 1 << 20)[way], (19, 19, 20)[way])]
    return fields


def with_space(codestream: bytes, name: str, grey: bool, linear: bool) -> bytes:
    """A lossless picture with the same samples, said to be in that space. Frames start on a byte, so they stay."""
    space, (start, end) = SPACES[name], header_of(codestream).colour_bits
    rest = int.from_bytes(codestream[2:4096], "little")
    if not end or rest >> end & 7 != 0b100:  # no extensions, and the default transform
        raise TurbocamError("this JPEG XL encoder's files cannot be marked with their space")
    fields = [(rest & (1 << start) - 1, start), (0, 2), *_enum(int(grey))]
    if name in ("srgb", "display-p3"):
        primaries = [] if grey else _enum(SRGB_PRIMARIES if name == "srgb" else _P3)
        fields += [*_enum(D65), *primaries, (0, 1), *_enum(_LINEAR if linear else SRGB_CURVE)]
    else:
        fields += _enum(D65) if space.white == SPACES["srgb"].white else [*_enum(_CUSTOM), *_points(space.white)]
        fields += [
            *_enum(_CUSTOM),
            *_points(*space.primaries),
            (1, 1),
            (round(1e7 / (1 if linear else space.curve[0])), 24),
        ]
    packed = length = 0
    for value, count in (*fields, *_enum(1), (0b100, 3)):
        packed, length = packed | value << length, length + count
    return codestream[:2] + packed.to_bytes((length + 7) // 8, "little") + codestream[2 + (end + 3 + 7) // 8 :]
