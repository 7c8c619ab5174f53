"""EXIF's eight orientations, backwards."""

from typing import Any

from numpy.typing import NDArray

# Those that swap the mosaic's axes, and those under which its x, and its y, run backwards.
SWAPPED, BACKWARDS = (5, 6, 7, 8), ((2, 3, 7, 8), (3, 4, 6, 7))


def as_the_sensor_lies(upright: NDArray[Any], orientation: int) -> NDArray[Any]:
    """A view."""
    across, down = (-1 if orientation in axis else 1 for axis in BACKWARDS)
    return (upright.swapaxes(0, 1) if orientation in SWAPPED else upright)[::down, ::across]
