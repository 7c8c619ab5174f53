"""DNG opcode lists. Those below are understood; the others are known by name."""

import struct
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.errors import TurbocamError

WARP, VIGNETTE, BAD_CONSTANT, BAD_LIST, MAP_POLYNOMIAL, GAIN_MAP = 1, 3, 4, 5, 8, 9
_NAMES = [
    "WarpRectilinear",
    "WarpFisheye",
    "FixVignetteRadial",
    "FixBadPixelsConstant",
    "FixBadPixelsList",
    "TrimBounds",
    "MapTable",
    "MapPolynomial",
    "GainMap",
    "DeltaPerRow",
    "DeltaPerColumn",
    "ScalePerRow",
    "ScalePerColumn",
    "WarpRectilinear2",
]
_HEADER, _AREA, _GRID = struct.Struct(">4I"), struct.Struct(">4i4I"), struct.Struct(">2I4dI")
_MAX_OPCODES = 256
_FINE = 129  # points a side of a grid that is to hold any map


def between_points(grid: NDArray[Any], known: NDArray[Any], wanted: NDArray[Any], axis: int) -> NDArray[Any]:
    """Linear along one axis. Beyond the known positions, the outermost values hold."""
    at = np.interp(wanted, known, np.arange(len(known)))
    low = at.astype(int)
    part = (at - low).astype(grid.dtype).reshape([-1 if i == axis else 1 for i in range(grid.ndim)])
    return np.asarray(grid.take(low, axis) * (1 - part) + grid.take(low + 1, axis, mode="clip") * part)


@dataclass(frozen=True)
class Area:
    """The pixels and planes that an opcode touches."""

    top: int
    left: int
    bottom: int
    right: int
    plane: int
    planes: int
    row_pitch: int
    column_pitch: int

    def spans(self, shape: tuple[int, ...]) -> bool:
        """Whether it reaches all of a frame, give or take a cell. Android ends its areas one short."""
        corner = 0 <= self.top < self.row_pitch <= 2 and 0 <= self.left < self.column_pitch <= 2
        return corner and self.bottom >= shape[0] - 2 and self.right >= shape[1] - 2

    def holds(self, row: int, column: int) -> bool:
        return (row - self.top) % self.row_pitch == 0 and (column - self.left) % self.column_pitch == 0


_EVERYWHERE = Area(0, 0, 2**31, 2**31, 0, 3, 1, 1)


@dataclass(frozen=True)
class GainMap:
    area: Area
    spacing: tuple[float, float]  # down and across, as shares of the frame
    origin: tuple[float, float]
    gains: NDArray[Any]  # (rows, columns, planes)

    def _positions(self, axis: int) -> NDArray[Any]:
        return self.origin[axis] + self.spacing[axis] * np.arange(self.gains.shape[axis])

    def points_needed(self, axis: int) -> int:
        """The points of an edge-to-edge grid that hold this map: its own, if it is such a grid."""
        points = self.gains.shape[axis]
        if points == 1 or np.allclose(self._positions(axis), np.linspace(0, 1, points), atol=1e-4):
            return points
        return _FINE

    def resampled(self, shape: tuple[int, int], plane: int) -> NDArray[np.float64]:
        """A plane on an edge-to-edge grid. Beyond the map, its outermost values hold."""
        grid = self.gains[..., min(plane, self.gains.shape[2] - 1)]
        for axis, points in enumerate(shape):
            grid = between_points(grid, self._positions(axis), np.linspace(0, 1, points), axis)
        return grid

    def before(self, warp: tuple[NDArray[np.float64], tuple[float, ...]], shape: tuple[int, ...]) -> "GainMap":
        """The map that does before a warp what this one does after it. Green's warp stands for all colours'."""
        from scipy.ndimage import map_coordinates

        k, size = warp[0][1], np.reshape(shape[:2], (2, 1, 1))
        centre = np.reshape(warp[1][::-1], (2, 1, 1)) * size
        radius = np.hypot(*np.maximum(centre, size - centre))
        source = shown = (np.indices((_FINE, _FINE)) / (_FINE - 1) * size - centre) / radius
        for _ in range(30):  # where each place of the sensor is shown
            dy, dx = shown
            square = np.minimum(dx * dx + dy * dy, 1.2)
            tangential = [
                k[5] * 2 * dx * dy + k[4] * (square + 2 * dy * dy),
                k[4] * 2 * dx * dy + k[5] * (square + 2 * dx * dx),
            ]
            shown = ((source - tangential) / np.polynomial.polynomial.polyval(square, k[:4]).clip(0.5) + shown) / 2
        at = (shown * radius + centre) / size * (_FINE - 1)
        planes = (self.resampled((_FINE, _FINE), plane) for plane in range(self.gains.shape[2]))
        gains = np.dstack([map_coordinates(plane, at, order=1, mode="nearest") for plane in planes])
        return GainMap(self.area, (1 / (_FINE - 1),) * 2, (0, 0), gains)


@dataclass(frozen=True)
class Opcode:
    code: int
    body: bytes

    @property
    def name(self) -> str:
        return _NAMES[self.code - 1] if 1 <= self.code <= len(_NAMES) else f"opcode {self.code}"

    def _part(self, start: int, size: int) -> bytes:
        if start + size > len(self.body):
            raise TurbocamError(f"a {self.name} opcode claims {start + size} bytes and holds {len(self.body)}")
        return self.body[start : start + size]

    def _area(self) -> Area:
        area = Area(*_AREA.unpack(self._part(0, _AREA.size)))
        empty = area.bottom <= area.top or area.right <= area.left  # which stands for the whole frame
        return replace(_EVERYWHERE, plane=area.plane, planes=area.planes) if empty else area

    def gain_map(self) -> GainMap:
        rows, columns, *place, planes = _GRID.unpack(self._part(_AREA.size, _GRID.size))
        stored = np.frombuffer(self._part(_AREA.size + _GRID.size, 4 * rows * columns * planes), ">f4")
        if not stored.size or not np.all((stored >= 1e-3) & (stored <= 1e3)):
            raise TurbocamError("a GainMap's gains are missing, or not within 0.001 to 1000")
        spacing = (place[0] if rows > 1 else 1, place[1] if columns > 1 else 1)
        if not (all(abs(value) < 1e3 for value in (*spacing, *place[2:])) and min(spacing) > 0):
            raise TurbocamError("a GainMap's spacing or origin is not usable")
        return GainMap(self._area(), spacing, (place[2], place[3]), stored.reshape(rows, columns, planes).astype(float))

    def warp(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """As RawFrame takes it."""
        numbers = np.frombuffer(self._part(4, 48 * int.from_bytes(self._part(0, 4)) + 16), ">f8").astype(float)
        return numbers[:-2].reshape(-1, 6), numbers[-2:]

    def vignette(self, shape: tuple[int, ...]) -> GainMap:
        """A polynomial in the square of the distance from a centre, where the farthest corner is at 1."""
        *terms, centre_x, centre_y = numbers = struct.unpack(">7d", self._part(0, 56))
        if not all(abs(number) < 1e6 for number in numbers):
            raise TurbocamError("a FixVignetteRadial's numbers are not usable")
        steps = np.linspace(0, 1, 65)
        squares = ((steps[:, None] - centre_y) * shape[0]) ** 2 + ((steps - centre_x) * shape[1]) ** 2
        gains = np.polynomial.polynomial.polyval(squares / squares.max(), [1, *terms]).clip(1e-3, 1e3)
        return GainMap(_EVERYWHERE, (steps[1], steps[1]), (0, 0), gains[..., None])

    def mends(self, shape: tuple[int, ...]) -> bool:
        return self.code in (BAD_CONSTANT, BAD_LIST) and len(shape) == 2

    def bad_pixels(self, stored: NDArray[Any]) -> NDArray[np.bool_]:
        first, points = struct.unpack(">2I", self._part(0, 8))
        if self.code == BAD_CONSTANT:
            return np.asarray(stored == first)
        (boxes,) = struct.unpack(">I", self._part(8, 4))
        listed = np.frombuffer(self._part(12, 8 * points + 16 * boxes), ">u4")
        rows, columns = listed[: 2 * points].reshape(-1, 2).T
        bad, inside = np.zeros(stored.shape, bool), (rows < stored.shape[0]) & (columns < stored.shape[1])
        bad[rows[inside], columns[inside]] = True
        for top, left, bottom, right in listed[2 * points :].reshape(-1, 4).tolist():
            bad[top:bottom, left:right] = True
        return bad

    def polynomial(self) -> tuple[Area, NDArray[np.float64]]:
        """Coefficients from the constant up."""
        (degree,) = struct.unpack(">I", self._part(_AREA.size, 4))
        coefficients = np.frombuffer(self._part(_AREA.size + 4, 8 * (degree + 1)), ">f8")
        if degree > 8 or not np.all(abs(coefficients) < 1e9):
            raise TurbocamError("a MapPolynomial's degree or coefficients are not usable")
        return self._area(), coefficients.astype(float)


def parse(name: str, data: bytes) -> list[Opcode]:
    if not data:
        return []
    count, position, opcodes = int.from_bytes(data[:4]), 4, []
    if count > min((len(data) - 4) // _HEADER.size, _MAX_OPCODES):
        raise TurbocamError(f"{name} claims {count} opcodes, more than its {len(data)} bytes hold or than are allowed")
    for number in range(1, count + 1):
        header = data[position : position + _HEADER.size].ljust(_HEADER.size, b"\xff")
        code, _version, _flags, size = _HEADER.unpack(header)
        position += _HEADER.size + size
        if position > len(data):
            raise TurbocamError(f"opcode {number} of {name} claims more bytes than the list holds")
        opcodes.append(Opcode(code, data[position - size : position]))
    return opcodes


def warp_list(terms: NDArray[np.float64], centre: tuple[float, ...], planes: int) -> bytes:
    body = struct.pack(">I", planes) + np.append(terms[:planes], centre).astype(">f8").tobytes()
    return struct.pack(">I", 1) + _HEADER.pack(WARP, 0x01030000, 0, len(body)) + body


def gain_map_list(shading: NDArray[np.float32], shape: tuple[int, ...]) -> bytes:
    """OpcodeList2 as Android writes it: a GainMap for each site of the 2x2 cell, or each plane."""
    rows, columns, count = shading.shape
    grid = _GRID.pack(rows, columns, 1 / max(rows - 1, 1), 1 / max(columns - 1, 1), 0, 0, 1)
    out = struct.pack(">I", count)
    for i in range(count):
        area = (i // 2, i % 2, *shape[:2], 0, 1, 2, 2) if count == 4 else (0, 0, *shape[:2], i, 1, 1, 1)
        body = _AREA.pack(*area) + grid + shading[..., i].astype(">f4").tobytes()
        out += _HEADER.pack(GAIN_MAP, 0x01030000, 1, len(body)) + body
    return out
