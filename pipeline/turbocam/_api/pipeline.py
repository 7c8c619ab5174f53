"""The pipeline as an object, for a sequence of frames."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._camera import auto, light
from .._frame.gain_map import GainMap
from .._frame.metadata import Metadata
from .._frame.raw_frame import RawFrame
from .._look.settings import name_of
from .._noise.estimate import estimate_noise
from .._runtime.errors import TurbocamError
from .._settings.develop import HEADROOM, Settings
from .._settings.methods import STEADINESS, STRENGTH, AnyMethod, denoiser_of, method_of
from .._video.yuv import Bytes, layout_of
from .denoise import denoise_picture, denoise_with_own, white_noise
from .develop import as_frame, settings_for
from .own_stages import Passes, new_contexts
from .survey import tagged_stops
from .video import denoise_video_frame, require_compiled

_FRAMES_PER_MEASUREMENT = 16
_MOST_CHANGE = 16  # stops


def _noise(frame: RawFrame) -> Any:
    model = estimate_noise(frame)
    return np.broadcast_to(model.shot, 3), np.broadcast_to(model.read, 3)


# What a raw frame may lack, and how it is found. The exposure is that of tone="phone".
_MEASURES: dict[str, Callable[[RawFrame], Any]] = {
    "noise": _noise,
    "white_balance": light.found_gains,
    "exposure": auto.auto_exposure,
}


class _Follower:
    """A value that is measured now and then, and that moves smoothly towards the last measurement."""

    def __init__(self, measure: Callable[[RawFrame], Any], steadiness: float) -> None:
        self._measure, self._steadiness, self._frames = measure, steadiness, 0

    def next(self, frame: RawFrame) -> Any:
        if self._frames % _FRAMES_PER_MEASUREMENT == 0 or not self._steadiness:
            self._target = np.array(self._measure(frame))
        before: NDArray[np.float64] = self._value if self._frames else self._target
        self._value: NDArray[np.float64] = self._target + (before - self._target) * self._steadiness
        self._frames += 1
        return self._value.tolist()

    def shift(self, by: float) -> None:
        if self._frames and self._steadiness:
            self._target, self._value = self._target + by, self._value + by


class Pipeline:
    """Develops or denoises one frame after another.

    Tables and working memory are kept from call to call, so with `out=` nothing frame-sized is
    allocated. An `out` array must not overlap the input. Use one Pipeline for each stream.

    Args:
        method, strength, sigma: as for `denoise`.
        steadiness: the share of the last frame's estimates (noise; for raw frames exposure, local
            tone and white balance too) that is kept, so that nothing flickers. With 0, each
            frame stands alone and comes out as from the plain functions.
        temporal: first average each frame with those before it, along their motion. There is no delay,
            and where they do not agree, as after a cut, the frame stands alone.

    >>> pipeline, out = Pipeline(), np.empty((48, 64, 3), np.uint8)
    >>> pipeline.denoise(np.full((48, 64, 3), 90, np.uint8), out=out) is out
    True
    """

    def __init__(
        self,
        method: AnyMethod = "turbo",
        *,
        strength: float = STRENGTH.default,
        sigma: float | None = None,
        steadiness: float = STEADINESS.default,
        temporal: bool = False,
    ) -> None:
        self._method, self._steadiness = method_of(method), STEADINESS.checked("steadiness", steadiness)
        if temporal and callable(self._method):
            raise TurbocamError("a denoiser of your own cannot be temporal")
        self._denoiser = denoiser_of(self._method, strength, sigma)
        self._denoiser |= {"steadiness": self._steadiness, "temporal": bool(temporal)}
        self._contexts = new_contexts()
        self._context = self._contexts["last"]
        self._kind: object = None
        self._last_shot = Metadata()
        self._followers: dict[str, _Follower] = {}

    def _completed(self, frame: RawFrame, settings: Settings) -> RawFrame:
        if (kind := (frame.mosaic.shape, frame.pattern, frame.white)) != self._kind:
            self._kind = kind
            self._followers = {name: _Follower(measure, self._steadiness) for name, measure in _MEASURES.items()}
        if light.is_auto(settings.white_balance):
            frame = light.under_gains(frame, self._followers["white_balance"].next(frame))
        for name, follower in self._followers.items():
            given = getattr(settings, name)
            if name == "white_balance" and (settings.temperature is not None or light.is_auto(given)):
                continue
            if given is not None:
                frame = replace(frame, **{name: given})
            elif getattr(frame, name) is None and (name != "exposure" or name_of(settings.tone) == "phone"):
                frame = replace(frame, **{name: follower.next(frame)})
        return frame

    def _passes(self, frame: RawFrame, options: dict[str, Any]) -> Passes:
        if own := options.keys() & {"denoise", "strength"}:
            raise TypeError(f"{min(own)} is given when the Pipeline is made")
        raw = as_frame(frame)
        if "sigma" in self._denoiser and options.get("noise") is None:
            options["noise"] = white_noise(raw, self._denoiser["sigma"])
        settings = settings_for(raw, options | {"denoise": self._method, "strength": self._denoiser["strength"]})
        # Where the camera changes its exposure, what is carried over must change with it, or the picture would jump.
        change = sum(tagged_stops(raw.metadata, self._last_shot))
        self._last_shot = raw.metadata
        if change and self._followers:
            self._followers["exposure"].shift(-change)
            self._followers["noise"] = _Follower(_noise, self._steadiness)
        denoiser = self._denoiser | {"exposure_change": float(np.clip(change, -_MOST_CHANGE, _MOST_CHANGE))}
        estimated, completed = raw.noise is None and settings.noise is None, self._completed(raw, settings)
        if light.is_auto(settings.white_balance):
            settings = replace(settings, white_balance=None)
        return Passes(completed, settings, denoiser, estimated=estimated, contexts=self._contexts)

    def develop(self, frame: RawFrame, *, out: NDArray[Any] | None = None, **options: Any) -> NDArray[Any]:
        """As `turbocam.develop`, whose keywords other than `denoise` and `strength` are `options`."""
        return self._passes(frame, options).picture(out)

    def develop_hdr(
        self, frame: RawFrame, *, headroom: float = HEADROOM.default, out: NDArray[Any] | None = None, **options: Any
    ) -> tuple[NDArray[Any], GainMap]:
        """As `turbocam.develop_hdr`. `out` takes the picture."""
        return self._passes(frame, options).picture_with_gains(headroom, out)

    def denoise(self, picture: ArrayLike, *, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """As `turbocam.denoise`, for a finished picture."""
        if callable(self._method):
            return denoise_with_own(self._method, picture, self._denoiser["strength"], self._denoiser.get("sigma"), out)
        return denoise_picture(self._context, picture, self._denoiser, out)

    def denoise_yuv(
        self,
        frame: Bytes,
        size: tuple[int, int],
        format: str = "nv21",
        *,
        stride: int | None = None,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any]:
        """As `turbocam.denoise_yuv`."""
        require_compiled(self._method)
        return denoise_video_frame(self._context, frame, layout_of(size, format, stride), self._denoiser, out)
