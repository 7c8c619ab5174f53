"""Developing a frame with users' own functions among the stages.

Each function costs a pass of the core up to its stage. What it returns is then carried back to a point from which the
core can start, so that the later stages, the noise model and the look are the usual ones:

    up to `fringes`    to the frame's counts; with three channels, it becomes an RGB frame
    from `demosaic`    to white-balanced camera light, which the core reads in place of the frame's pixels

The look's sharpening and grain use what only the denoiser has at hand, which a picture that is handed over after it
lacks. So two more passes find what that is worth, and `carry_back.add_detail` gives it to the finished picture.

Without own functions there is one pass, and nothing here touches a pixel.
"""

import copy
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._camera.capture import white_balance_of
from .._frame.gain_map import GainMap
from .._frame.orientation import as_the_sensor_lies
from .._frame.raw_frame import RawFrame
from .._noise.estimate import estimate_noise
from .._runtime.arrays import output
from .._runtime.errors import TurbocamError
from .._settings import own_code
from .._settings.develop import HEADROOM, MENDING, STAGES, Settings, comes_before
from .._settings.methods import denoiser_of
from . import carry_back
from .carry_back import Handover, Light
from .development import IN_THE_FRAME, Development
from .own_denoiser import sigma_after_demosaic

Contexts = defaultdict[object, _native.Context]

_ALL_LIGHT = 16  # times white: more than any white balance and lens shading give
_PROBE = 0.25  # a grey that neither clips nor loses precision
_DARKEST_PROBE = 1e-3  # of white


def has_own_code(settings: Settings) -> bool:
    return bool(settings.after) or callable(settings.denoise)


def new_contexts() -> Contexts:
    """One for each pass, since in a sequence each keeps its own estimates steady."""
    return defaultdict(_native.Context)


class Passes:
    """The passes for one frame. `denoiser` and `estimated` are as for a Development."""

    def __init__(
        self,
        frame: RawFrame,
        settings: Settings,
        denoiser: dict[str, Any] | None = None,
        *,
        estimated: bool = False,
        contexts: Contexts | None = None,
    ) -> None:
        self._frame, self._settings, self._denoiser, self._estimated = frame, settings, denoiser, estimated
        self._contexts = new_contexts() if contexts is None else contexts
        self._handover: Handover | None = None
        self._denoised = False
        self._with_and_without_detail: tuple[NDArray[Any], NDArray[Any]] | None = None

    def picture(self, out: NDArray[Any] | None = None) -> NDArray[Any]:
        if (last := self._run_own_stages()) is None:
            return self._finished(self._run(self._job(), "last", out))
        out = output(out, last.shape, np.dtype(np.float32))
        out[...] = last
        return out

    def picture_with_gains(self, headroom: float, out: NDArray[Any] | None = None) -> tuple[NDArray[Any], GainMap]:
        self._settings.require_look()
        headroom = HEADROOM.checked("headroom", headroom)
        self._run_own_stages()
        job, context = self._job(), self._contexts["last"]
        if self._handover is None:
            out, gain_map = job.run_hdr(context, headroom, out)
        else:
            out, gains = job.outputs_with_gains(out)
            arguments = job.raw, job.capture, job.denoiser, out, gains, headroom
            gain_map = GainMap(gains, _native.develop_from(context, self._handover, *arguments))
        return self._finished(out), gain_map

    def _job(self, **changes: Any) -> Development:
        settings = replace(self._settings, **changes) if changes else self._settings
        return Development(self._frame, settings, self._denoiser, estimated=self._estimated)

    def _job_until(self, stage: str, **changes: Any) -> Development:
        space = "srgb" if comes_before(stage, "matrix") else self._settings.space
        return self._job(**{"until": stage, "scale": 1.0, "lut": None, "space": space} | changes)

    def _run(
        self, job: Development, name: object, out: NDArray[Any] | None = None, handover: Handover | None = None
    ) -> NDArray[Any]:
        if (handover := handover or self._handover) is None:
            return job.run(self._contexts[name], out)
        out = output(out, job.shape, job.dtype)
        _native.develop_from(self._contexts[name], handover, job.raw, job.capture, job.denoiser, out, None, 0)
        return out

    def _finished(self, picture: NDArray[Any]) -> NDArray[Any]:
        if self._with_and_without_detail:
            carry_back.add_detail(picture, *self._with_and_without_detail)
        if function := (self._settings.after or {}).get("tone"):
            result = own_code.checked_result(
                own_code.name_of(function), function(picture.copy()), picture, [picture.shape]
            )
            picture[...] = own_code.in_type_of(picture, result)
        return picture

    def _own_stages(self) -> Iterator[tuple[str, own_code.Function]]:
        settings, after = self._settings, self._settings.after or {}
        for stage in STAGES[:-1]:
            if stage == "denoise" and callable(settings.denoise) and settings.strength and stage not in settings.off:
                yield stage, self._own_denoiser
            if stage in after:
                yield stage, after[stage]

    def _own_denoiser(self, picture: Light) -> NDArray[Any]:
        assert callable(self._settings.denoise)
        sigma = self._settings.strength * sigma_after_demosaic(self._frame, picture)
        return own_code.as_denoiser(self._settings.denoise)(picture, sigma)

    def _run_own_stages(self) -> NDArray[Any] | None:
        """Returns the last function's result, if that is the end."""
        settings = self._settings
        if not has_own_code(settings):
            return None
        if late := [stage for stage in settings.after or {} if comes_before(settings.until, stage)]:
            raise TurbocamError(
                f"a function after {late[0]} would never run, since the pipeline stops at {settings.until}"
            )
        self._settle_frame()
        stages = list(self._own_stages())
        for number, (stage, function) in enumerate(stages, 1):
            job = self._job_until(stage)
            given = self._run(job, number)
            if self._loses_detail(stage):
                self._keep_detail(stage, given, job)
            shapes = dict.fromkeys([given.shape, (*given.shape[:2], 3)])
            result = own_code.checked_result(own_code.name_of(function), function(given), given, shapes)
            if number == len(stages) and stage == settings.until and settings.scale == 1:
                return result
            result = as_the_sensor_lies(result.astype(np.float32, copy=False), job.capture.orientation)
            if comes_before(stage, "demosaic"):
                self._go_on_from_counts(stage, result)
            else:
                self._go_on_from_light(stage, result, job, number)
        return None

    def _settle_frame(self) -> None:
        """What is found from the frame is found once, before any function has changed it."""
        job = self._job(lut=None)
        frame, self._estimated = job.frame, job.estimated or job.frame.noise is None
        self._frame = replace(frame, white_balance=white_balance_of(frame), noise=frame.noise or estimate_noise(frame))
        self._settings = replace(self._settings, **IN_THE_FRAME)
        self._denoiser = self._denoiser or denoiser_of(self._settings.denoise, self._settings.strength)
        self._denoised = bool(job.denoiser["method"]) or any(stage == "denoise" for stage, _ in self._own_stages())

    def _loses_detail(self, stage: str) -> bool:
        settings = self._settings
        denoises = bool(self._denoiser and self._denoiser["method"]) and "denoise" not in settings.off
        return denoises and settings.auto_look and settings.finished and not comes_before(stage, "denoise")

    def _keep_detail(self, stage: str, given: Light, job: Development) -> None:
        """The finished picture if the pipeline were not stopped here, and if it went on with what it gave."""
        stopped = copy.copy(self)
        stopped._go_on_from_light(stage, as_the_sensor_lies(given, job.capture.orientation), job, 0)
        self._with_and_without_detail = self._run(self._job(), "usual"), stopped._run(stopped._job(), "stopped")

    def _skip(self, *stages: str) -> None:
        self._settings = replace(self._settings, skip={*self._settings.skip, *stages})

    def _go_on_from_counts(self, stage: str, result: Light) -> None:
        job = self._job_until("highlights" if stage in MENDING else stage, upright=False)
        unchanged = self._run(job, "unchanged")
        self._frame = carry_back.to_counts(self._frame, self._settings, stage, result, unchanged)
        self._skip(*(mended for mended in MENDING if not comes_before(stage, mended)))

    def _go_on_from_light(self, stage: str, result: Light, job: Development, number: int) -> None:
        def passed(other: str) -> bool:
            return not comes_before(stage, other)

        may_be_clipped = job.capture.clip_highlights and not job.capture.local_tone and job.capture.exposure >= 1
        white, metered = carry_back.white_light(job.capture), self._handover and self._handover.metered
        if passed("local_tone") and self._frame.gain_table:  # which has been applied, and cannot be taken out again
            gains, weights = self._frame.gain_table
            self._frame = replace(self._frame, gain_table=(np.ones_like(gains), weights))
        whole = None
        if passed("exposure"):
            whole = self._all_light(stage, number)
            metered = whole if metered is None else metered
            grey = np.full(result.shape, _PROBE, np.float32)
            if passed("local_tone"):  # whose gain depends on a pixel's brightest colour
                grey[...] = metered.max(axis=2, keepdims=True).clip(_DARKEST_PROBE)
            probe = Handover(grey, True, metered, passed("local_tone"))
            result = result / self._gains_of_look(stage, probe, number)
        if passed("matrix"):
            result = carry_back.before_matrix(result, job.capture, self._settings.space)
        light = np.array(result, np.float32, order="C")
        if may_be_clipped and carry_back.is_white(light, white).any():
            carry_back.restore_highlights(light, self._all_light(stage, number) if whole is None else whole, white)

        self._handover = Handover(light, self._denoised and passed("denoise"), metered, passed("local_tone"))
        self._skip(*filter(passed, ("denoise", "lens", "sharpen")))
        if passed("matrix"):
            self._frame, self._settings = replace(self._frame, hue_map=None), replace(self._settings, saturation=1.0)
        if stage == "demosaic":  # the function may have been in its place, and the picture has colour now
            self._settings = replace(self._settings, skip=set(self._settings.skip) - {stage})

    def _all_light(self, stage: str, number: int) -> Light:
        """Camera light at that stage, without the clipping at white."""
        job = self._job_until(stage if comes_before(stage, "lens") else "lens", upright=False)
        job.capture = replace(job.capture, exposure=1 / _ALL_LIGHT)
        light = self._run(job, (number, "all light"))
        light *= _ALL_LIGHT
        return light

    def _gains_of_look(self, stage: str, probe: Handover, number: int) -> Light:
        """By which the exposure, and after it the local tone, have multiplied each pixel."""
        skip = {*self._settings.skip, "denoise", "lens", "matrix", "sharpen"}
        job = self._job_until(stage, upright=False, skip=skip, space="srgb")
        gains = self._run(job, (number, "gains"), handover=probe)
        gains /= probe.light
        return gains
