"""`turbocam develop` of frames that belong together: into a video, or into steady pictures."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from .._api.pipeline import Pipeline
from .._camera import light
from .._files.movie import kinds
from .._files.raw import clip
from .._files.raw.folders import by_number, raw_suffixes
from .._files.raw.sequence import Loader, loaders, quietly
from .._frame.gain_map import GainMap
from .._frame.raw_frame import RawFrame
from .._runtime.errors import TurbocamError, about
from .._runtime.executor import in_order
from .._settings.methods import STEADINESS, Ala, method_of
from . import batch, options, settings
from .console import decoders_silenced, say
from .saving import Saving

_USUAL_RATE = Fraction(25)
_LONGEST_HOLD = 10  # seconds for which a frame stands in for those that are missing after it
_GAPS_NAMED = 10


@dataclass(frozen=True)
class Step:
    name: str
    load: Loader
    target: Path | None = None


class _Steady:
    """Develops one frame after another."""

    def __init__(self, saving: Saving, temporal: bool) -> None:
        method = method_of(saving.settings.denoise)
        temporal &= not (callable(method) or isinstance(method, Ala))
        self._pipeline = Pipeline(method, strength=saving.settings.strength, temporal=temporal)
        self._look, self._headroom = settings.keywords_of(saving.settings, "denoise", "strength"), saving.headroom
        self._gains: NDArray[np.float64] | None = None

    def _balanced(self, frame: RawFrame) -> RawFrame:
        """A camera's own white balance wavers from frame to frame."""
        if frame.white_balance is None:
            return frame
        own = np.array(frame.white_balance)
        self._gains = own if self._gains is None else own + (self._gains - own) * STEADINESS.default
        return frame if np.allclose(self._gains, own) else light.under_gains(frame, self._gains)

    def develop(self, frame: RawFrame) -> tuple[NDArray[Any], GainMap | None]:
        frame = replace(self._balanced(frame), settings=None)
        if self._headroom:
            return self._pipeline.develop_hdr(frame, headroom=self._headroom, **self._look)
        return self._pipeline.develop(frame, **self._look), None


def _loaded(steps: Sequence[Step]) -> Iterator[tuple[Step, RawFrame | TurbocamError]]:
    """Each is read while the one before is developed. Only the first warns, since all would say the same."""
    from tqdm import tqdm

    def load(step: Step) -> RawFrame | TurbocamError:
        try:
            return step.load() if step is steps[0] else quietly(step.load)
        except TurbocamError as error:
            return error

    with ThreadPoolExecutor(1) as reader:
        frames = in_order((partial(load, step) for step in steps), reader, in_flight=2)
        yield from zip(tqdm(steps, unit="frame", disable=None), frames, strict=True)


def _name_gaps(files: Sequence[Path], consequence: str) -> dict[Path, range]:
    gaps = clip.gaps_in(files)
    named = [f"{gap[0]}" + f" to {gap[-1]}" * (len(gap) > 1) for gap in gaps.values()]
    if named:
        more = f", and {len(named) - _GAPS_NAMED} more gaps" * (len(named) > _GAPS_NAMED)
        say(f"warning: frames are missing: {', '.join(named[:_GAPS_NAMED])}{more}{consequence}")
    return gaps


@decoders_silenced()
def to_pictures(steps: Sequence[Step], files: Sequence[Path], saving: Saving, flags: dict[str, Any]) -> int:
    """With --skip-existing, the frames that are there already still steady the ones after them."""
    if saving.force and flags["skip_existing"]:
        raise click.UsageError("give --force or --skip-existing, not both")
    _name_gaps(files, "")
    targets = {step.target for step in steps if step.target and not (flags["skip_existing"] and step.target.exists())}
    batch.require_outputs(list(targets), files, saving.force)
    if len(targets) < len(steps):
        say(f"passed over {len(steps) - len(targets)} of {len(steps)} files, whose outputs exist")
    last = max((number for number, step in enumerate(steps) if step.target in targets), default=-1)
    steady, failures = _Steady(saving, flags["temporal"]), 0
    for step, frame in _loaded(steps[: last + 1]):
        if isinstance(frame, TurbocamError):
            say(str(frame))
            failures += 1
            continue
        with about(step.name):
            picture, gain_map = steady.develop(frame)
        if step.target and step.target in targets:
            with batch.unless_taken(flags["skip_existing"]):
                saving.write(picture, frame, step.target, gain_map)
    return batch.exit_code(failures, len(steps))


def _rate_of(own: clip.Clip, given: Fraction | None) -> Fraction:
    if not (rate := given or own.rate):
        say(f"warning: the frames do not say their rate: taking {_USUAL_RATE} a second; --fps gives another")
    return rate or _USUAL_RATE


@decoders_silenced()
def to_video(
    inputs: Sequence[Path], target: Path, saving: Saving, sensor: dict[str, Any], flags: dict[str, Any]
) -> int:
    chosen = saving.settings
    if saving.headroom or not chosen.finished or chosen.space not in ("srgb", "display-p3"):
        raise click.UsageError("a video is a finished picture in srgb or display-p3, without --hdr or --until")
    options.warn_if_given(["suffix", "recursive", "scheduler"], "a video")
    kinds.require_pyav(target)
    from .._files.movie.compose import Encoding, compose

    folder = inputs[0] if len(inputs) == 1 and inputs[0].is_dir() else None
    suffixes = raw_suffixes(sensor)
    files = sorted(
        batch.expand(inputs, suffixes, quiet_about=[".wav"]), key=lambda path: (path.parent, by_number(path))
    )
    if flags["skip_existing"] and target.exists():
        say(f"passed over {target}, which exists")
        return 0
    own = clip.clip_of(files[0], folder)
    batch.require_outputs([target], files, saving.force)
    rate = _rate_of(own, flags["fps"])
    if own.rate and rate != own.rate and (own.sound or own.timecode):
        say("warning: at another rate than the clip's own, its sound and timecode are left out")
        own = clip.Clip()
    elif folder and (unused := [path.name for path in clip.sounds_in(folder) if path != own.sound]):
        say(f"warning: {folder}: the sound of {', '.join(unused)} is left out")
    timed = bool(own.rate or own.sound)
    gaps = _name_gaps(files, "; the one before each is held" * timed)
    holds = {str(path): min(len(gap), round(_LONGEST_HOLD * rate)) for path, gap in gaps.items() if timed}

    if "prores" in (flags["codec"] or "").lower():
        saving = replace(saving, settings=replace(chosen, bits=16))
    steps, steady = [Step(*named) for named in loaders(files, sensor, first=0)], _Steady(saving, flags["temporal"])

    def pictures() -> Iterator[NDArray[Any]]:
        for step, frame in _loaded(steps):
            if isinstance(frame, TurbocamError):
                raise frame
            with about(step.name):
                picture, _ = steady.develop(frame)
            yield from [picture] * (1 + holds.get(step.name, 0))

    how = Encoding(rate, flags["codec"], saving.quality, chosen.space, chosen.is_linear, own.timecode, own.sound)
    compose(target, pictures(), how, saving.force)
    return 0
