"""Where a developed frame goes: a picture, a view of an earlier stage, or a DNG."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._api.own_stages import Passes
from .._camera.spaces import SPACES
from .._files.picture import writer as picture_writer
from .._frame.raw_frame import RawFrame
from .._runtime.errors import about
from .._settings.develop import Settings
from .._settings.methods import Method, method_of
from . import batch, options, settings
from .console import say

_HOLD_FLOATS = (".tif", ".tiff", ".npy")


def is_dng(target: Path) -> bool:
    return target.suffix.lower() == ".dng"


@dataclass(frozen=True)
class Saving:
    settings: Settings
    headroom: float | None  # of a gain map, if there is to be one
    denoising: bool  # whether a DNG's mosaic is denoised
    quality: int
    full_chroma: bool
    force: bool

    @classmethod
    def take(cls, flags: dict[str, Any], sensor: dict[str, Any]) -> "Saving":
        chosen, headroom = settings.take(flags, sensor), flags["headroom"] if flags.get("hdr") else None
        if headroom and chosen.space not in picture_writer.ULTRA_HDR_SPACES:
            say(f"warning: readers of Ultra HDR know no {chosen.space}, so the picture is in display-p3")
            chosen = replace(chosen, space="display-p3")
        quality, full_chroma = flags.get("quality", picture_writer.QUALITY), flags.get("full_chroma", False)
        return cls(chosen, headroom, settings.denoiser_given(), quality, full_chroma, flags["force"])

    def _is_view(self, target: Path) -> bool:
        """Of linear light, in a format that cannot hold floats."""
        return not self.settings.finished and target.suffix.lower() not in _HOLD_FLOATS

    def require_target(self, target: Path) -> None:
        if self.headroom:
            picture_writer.require_jpeg(target)
        if not is_dng(target):
            picture_writer.require_format(target, f"uint{self.settings.bits}")

    def warn_of_unused(self, targets: list[Path], used: Collection[str] = ()) -> None:
        if any(map(is_dng, targets)):
            options.warn_if_given(
                {*settings.OF_PICTURE, "hdr", "headroom"} - set(used), "a DNG, which is not developed"
            )
        else:
            settings.warn_of_unused(self.settings)
            if not self.headroom:
                options.warn_if_given(["headroom"], "a picture without --hdr")
            if not (self.settings.finished or any(map(self._is_view, targets))):
                options.warn_if_given(["bits"], f"the floats of --until {self.settings.until}")
        batch.warn_of_unused_quality(targets)

    def _view(self, light: NDArray[Any]) -> NDArray[Any]:
        values = SPACES[self.settings.space].encoded(light.clip(0, 1))
        return np.rint(values * (2**self.settings.bits - 1)).astype(f"uint{self.settings.bits}")

    def write(self, picture: NDArray[Any], frame: RawFrame, target: Path, gain_map: Any = None) -> None:
        pixels = self._view(picture) if self._is_view(target) else picture
        how = {"overwrite": self.force, "quality": self.quality, "space": self.settings.space, "gain_map": gain_map}
        picture_writer.write_picture(
            target, pixels, frame.metadata, linear=self.settings.is_linear, full_chroma=self.full_chroma, **how
        )

    def _write_dng(self, frame: RawFrame, target: Path, name: object) -> None:
        from .._api.denoise import denoise
        from .._files.dng.writer import write_dng

        method, strength = method_of(self.settings.denoise), self.settings.strength
        if self.denoising and strength and type(method) is not Method:
            with about(name):
                frame = denoise(frame, method, strength=strength)
        write_dng(target, frame, overwrite=self.force)

    def save(self, frame: RawFrame, target: Path, name: object = None) -> None:
        if is_dng(target):
            return self._write_dng(frame, target, name or target)
        with about(name or target):
            passes = Passes(frame, self.settings)
            picture, gain_map = passes.picture_with_gains(self.headroom) if self.headroom else (passes.picture(), None)
        self.write(picture, frame, target, gain_map)
