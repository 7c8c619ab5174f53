"""A phone-style camera pipeline on Halide kernels: a noisy raw frame in, a clean sRGB picture out.

import turbocam
rgb = turbocam.develop("night.dng")
"""

from . import turbo
from ._denoise import denoise
from ._develop import STAGES, develop, set_threads
from ._errors import TurbocamError, TurbocamWarning
from ._estimate import estimate_noise
from ._frame import Metadata, RawFrame
from ._io.dng_writer import write_dng
from ._io.picture_writer import write_picture
from ._io.raw import read_raw
from ._methods import Ala, Net, Turbo, TurboPaper
from ._noise_model import NoiseModel
from ._pipeline import Pipeline
from ._yuv import denoise_yuv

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
    "read_raw",
    "set_threads",
    "turbo",
    "write_dng",
    "write_picture",
]
