"""A phone-style camera pipeline on Halide kernels: a noisy raw frame in, a clean sRGB picture out.

import turbocam
rgb = turbocam.develop("night.dng")
"""

from . import turbo
from ._api.denoise import denoise
from ._api.develop import STAGES, develop, set_threads
from ._api.merge import merge
from ._api.methods import Ala, Net, Turbo, TurboPaper
from ._api.pipeline import Pipeline
from ._api.video import denoise_yuv
from ._files.dng.writer import write_dng
from ._files.picture.reader import read_picture
from ._files.picture.writer import write_picture
from ._files.raw.reader import read_raw
from ._frame.metadata import Metadata
from ._frame.noise_model import NoiseModel
from ._frame.raw_frame import RawFrame
from ._noise.estimate import estimate_noise
from ._runtime.errors import TurbocamError, TurbocamWarning

__version__ = "0.1.0"

__all__ = [
    "STAGES",
    "Ala",
    "Metadata",
    "Net",
    "NoiseModel",
    "Pipeline",
    "RawFrame",
    "Turbo",
    "TurboPaper",
    "TurbocamError",
    "TurbocamWarning",
    "denoise",
    "denoise_yuv",
    "develop",
    "estimate_noise",
    "merge",
    "read_picture",
    "read_raw",
    "set_threads",
    "turbo",
    "write_dng",
    "write_picture",
]
