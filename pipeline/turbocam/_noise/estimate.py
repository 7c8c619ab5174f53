"""Shot and read noise from one raw frame. bindings/core/noise/raw_estimate.h says how."""

import numpy as np

from .. import _native
from .._camera.capture import capture_of
from .._frame.noise_model import NoiseModel
from .._frame.raw_frame import RawFrame
from .._runtime import checks
from .._runtime.arrays import for_kernels
from .._runtime.errors import TurbocamError


def estimate_noise(frame: RawFrame) -> NoiseModel:
    """Estimate a frame's shot and read noise from the frame alone, whatever its `noise` says.

    Texture, defects and clipping at black and white are allowed for. The colours get values of their
    own only where they clearly differ, as after white balance. A frame under 32x32 pixels is too
    small to tell, and gets a model of no noise.
    """
    if not isinstance(frame, RawFrame):
        raise TurbocamError(f"expected a RawFrame, not {checks.brief(frame)}; for a picture see turbo.picture_noise")
    found = np.empty((1, 10), np.float32)
    _native.Context().estimate_noise(for_kernels(frame.mosaic), capture_of(frame, off=["white_balance"]), found)
    shot, read = found[0, :6].reshape(2, 3).tolist()
    return NoiseModel(shot, read) if np.ptp(shot) or np.ptp(read) else NoiseModel(shot[0], read[0])
