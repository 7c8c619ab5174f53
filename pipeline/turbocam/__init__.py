"""A phone-style camera pipeline on Halide kernels: a noisy raw frame in, a clean sRGB picture out.

import turbocam
rgb = turbocam.develop("night.dng")
"""

import typing as _typing
from importlib import import_module as _import

if _typing.TYPE_CHECKING:
    from . import turbo
    from ._api.denoise import denoise
    from ._api.develop import develop, develop_hdr, set_threads
    from ._api.merge import merge
    from ._api.pipeline import Pipeline
    from ._api.video import denoise_yuv
    from ._files.dng.writer import write_dng
    from ._files.picture.reader import read_picture
    from ._files.picture.writer import write_picture
    from ._files.raw.reader import read_raw
    from ._frame.gain_map import GainMap
    from ._frame.metadata import Metadata
    from ._frame.noise_model import NoiseModel
    from ._frame.raw_frame import RawFrame
    from ._noise.estimate import estimate_noise
    from ._runtime.errors import TurbocamError, TurbocamWarning
    from ._settings.develop import STAGES
    from ._settings.methods import Ala, Net, NetSmall, Turbo, TurboPaper

__version__ = "0.4.0"

__all__ = [
    "STAGES",
    "Ala",
    "GainMap",
    "Metadata",
    "Net",
    "NetSmall",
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
    "develop_hdr",
    "estimate_noise",
    "merge",
    "read_picture",
    "read_raw",
    "set_threads",
    "turbo",
    "write_dng",
    "write_picture",
]

# A name is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "._api.denoise": ("denoise",),
    "._api.develop": ("develop", "develop_hdr", "set_threads"),
    "._api.merge": ("merge",),
    "._settings.methods": ("Ala", "Net", "NetSmall", "Turbo", "TurboPaper"),
    "._api.pipeline": ("Pipeline",),
    "._api.video": ("denoise_yuv",),
    "._files.dng.writer": ("write_dng",),
    "._files.picture.reader": ("read_picture",),
    "._files.picture.writer": ("write_picture",),
    "._files.raw.reader": ("read_raw",),
    "._frame.gain_map": ("GainMap",),
    "._frame.metadata": ("Metadata",),
    "._frame.noise_model": ("NoiseModel",),
    "._frame.raw_frame": ("RawFrame",),
    "._settings.develop": ("STAGES",),
    "._noise.estimate": ("estimate_noise",),
    "._runtime.errors": ("TurbocamError", "TurbocamWarning"),
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "turbo":
            return _import(".turbo", __name__)
        for home, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(_import(home, __name__), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
