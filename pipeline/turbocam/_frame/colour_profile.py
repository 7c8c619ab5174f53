"""How a camera sees colour under different lights."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Calibration:
    """A camera under one illuminant."""

    colour: Matrix  # ColorMatrix: XYZ to camera
    kelvin: float | None = None
    forward: Matrix | None = None  # ForwardMatrix: white-balanced camera to XYZ under D50
    unit: Matrix = field(default_factory=lambda: np.eye(3))  # AnalogBalance times CameraCalibration
    hue_map: Matrix | None = None  # as RawFrame has it
    illuminant: int = 0  # EXIF's LightSource, if the file named one

    @property
    def xyz_to_camera(self) -> Matrix:
        return self.unit @ self.colour


@dataclass(frozen=True, eq=False)
class ColourProfile:
    """A frame's calibrations."""

    calibrations: tuple[Calibration, ...]
    # What they gave for the frame's own light. A frame with another matrix keeps that under every light.
    matrix: Matrix | None = None

    def gave(self, matrix: Matrix | None) -> bool:
        return self.matrix is not None and matrix is not None and np.array_equal(self.matrix, matrix)
