"""train: from scratch, or fine-tuning, with checkpoints."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch
from tqdm import tqdm

from .._files.picture.reader import read_picture
from .._net import weights_file
from .._net.shape import BLOCKS, VERSION_1, WIDTHS, Layer, holds, u_net
from .._runtime import checks
from .._runtime.errors import TurbocamError, about
from .._runtime.input_file import decoding, opened
from .._runtime.output_file import PathLike, require_free, whole_file
from ..evaluation import Case
from ..evaluation._cases import pictures_in
from ..simulation import Sensor
from ..simulation._camera import as_rgb
from . import _archive
from ._examples import SIDE, Maker, Photo, simulated_pictures, simulated_raws
from ._model import Network
from ._pairs import real_pairs
from ._soap import Arrays
from ._trainer import Trainer

_RECIPE_STEPS, _RECIPE_RATE = {"raw": 30_000, "picture": 50_000}, 3e-3
_TUNING_STEPS, _TUNING_RATE = 3000, 7e-4
_STEPS_PER_CHECKPOINT = 250


def _rate(steps: int) -> float:
    """Of fine-tuning: a longer run may stray further from where it starts."""
    return min(_TUNING_RATE * max(steps / _TUNING_STEPS, 1) ** 0.5, 0.6 * _RECIPE_RATE)


def _photos(folder: PathLike | None) -> list[Photo]:
    photos = []
    for path in pictures_in(folder) if folder else []:
        with about(path):
            photo = np.rint(255 * as_rgb(read_picture(path, upright=False)).clip(0, 1)).astype(np.uint8)
            if min(photo.shape[:2]) < SIDE:
                raise TurbocamError(f"pictures to train on must be at least {SIDE} pixels a side")
            photos.append(photo)
    return photos


def _makers(photos: list[Photo], sensors: Sequence[Sensor], pairs: Sequence[Case]) -> dict[str, Maker]:
    if pairs:
        by_kind = {kind: [case for case in pairs if case.raw == (kind == "raw")] for kind in weights_file.KINDS}
        return {kind: real_pairs(cases) for kind, cases in by_kind.items() if cases}
    if sensors:
        return {"raw": simulated_raws(photos, lambda rng: sensors[int(rng.integers(len(sensors)))])}
    return {"raw": simulated_raws(photos), "picture": simulated_pictures(photos)}


def _saved(checkpoint: Path, runs: list[str]) -> Arrays | None:
    if not checkpoint.exists():
        return None
    with opened(checkpoint) as file, decoding("checkpoint"):
        saved = _archive.load(file, "checkpoint")
        if str(saved["run"]) not in runs:
            raise TurbocamError("this checkpoint is of a run with other settings; remove it to start afresh")
        return saved


def _network(shape: tuple[Layer, ...], start: weights_file.Weights | None) -> Network:
    network = Network(shape)
    if start:
        (given := Network(start.layers)).load_flat(start.values)
        network.start_from(given)
    return network


def _resumed(saved: Arrays, trainer_of: Callable[[Network], Trainer]) -> Trainer:
    shape = tuple(Layer(*row) for row in saved["layers"].tolist()) if "layers" in saved else VERSION_1
    trainer = trainer_of(Network(shape))
    trainer.restore(saved)
    return trainer


def _run(trainer: Trainer, checkpoint: Path, run: str, title: str, progress: bool) -> None:
    def save() -> None:
        _archive.save(checkpoint, "checkpoint", trainer.state() | {"run": run}, overwrite=True)

    with tqdm(
        desc=title, total=trainer.steps, initial=trainer.step, unit="step", disable=None if progress else True
    ) as bar:
        try:
            while trainer.step < trainer.steps:
                bar.set_postfix_str(f"{trainer.advance():+.2f} dB on Turbo", refresh=False)
                bar.update()
                if trainer.step % _STEPS_PER_CHECKPOINT == 0 or trainer.step == trainer.steps:
                    save()
        except KeyboardInterrupt:
            save()
            raise


def train(
    output: PathLike,
    pictures: PathLike | None = None,
    *,
    sensors: Sequence[Sensor] = (),
    pairs: Sequence[Case] = (),
    kind: str | None = None,
    start: PathLike | None = None,
    steps: int | None = None,
    seed: int = 0,
    widths: Sequence[int] | None = None,
    blocks: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> None:
    """Train weights for `Net(weights=output)`.

    With none of `sensors`, `pairs` and `start`, this trains from scratch, which takes
    an hour or two. With any of them it fine-tunes, which takes minutes. Checkpoints
    are kept beside `output` until it is written, and the same call resumes from them.

    Args:
        pictures: a folder of clean sRGB photographs. Without it only generated scenes are used.
        sensors: fine-tune the raw network on the noise of these.
        pairs: or fine-tune on real pairs, from `evaluation.find_pairs`.
        kind: train only the "raw" or the "picture" network. One that is not trained is copied.
        start: the weights to start from. Default: those that ship with turbocam.
        steps: for each network.
        widths, blocks: the channels of the network's two or three levels, each a multiple of 16 or 24; and
            the residual blocks on the last. The usual are (32, 32) and 2. Another shape is trained from
            scratch, unless it is that of `start` with more channels.
    """
    require_free(output, overwrite)
    if pairs and (sensors or pictures):
        raise TurbocamError("train on real pairs or on simulated noise, not both")
    begun = weights_file.shipped() if start is None else weights_file.read(start)
    networks, photos, tuning = weights_file.unpack(begun), _photos(pictures), bool(sensors or pairs or start)
    shaped = widths is not None or blocks is not None
    shape = u_net(WIDTHS if widths is None else widths, BLOCKS if blocks is None else blocks)
    tuning = tuning and (bool(start) or not shaped)
    makers = _makers(photos, sensors, pairs)
    if kind is not None:
        kind = checks.choice("with this data, the kind", kind, makers)
        makers = {kind: makers[kind]}
    if start and shaped and not all(holds(shape, networks[name].layers) for name in makers):
        raise TurbocamError("the weights to start from can be widened, but their levels and blocks must stay")

    data = (
        [photo.shape for photo in photos],
        [replace(sensor, sampler=None) for sensor in sensors],
        [c.name for c in pairs],
    )
    settings = repr((data, steps, checks.integer("seed", seed), tuning)) + repr(shape) * shaped
    origins = [begun] if start else [b"", weights_file.FIRST_SHIPPED.read_bytes()]
    runs = [hashlib.sha256(settings.encode() + origin).hexdigest() for origin in origins]
    checkpoints = {name: Path(f"{output}.{name}-checkpoint.npz") for name in makers}
    for name, make in makers.items():
        torch.manual_seed(seed)
        count = (
            (_TUNING_STEPS if tuning else _RECIPE_STEPS[name]) if steps is None else checks.integer("steps", steps, 1)
        )
        trainer_of = partial(Trainer, make=make, steps=count, rate=_rate(count) if tuning else _RECIPE_RATE, seed=seed)
        if saved := _saved(checkpoints[name], runs):
            with about(checkpoints[name]), decoding("checkpoint"):
                trainer = _resumed(saved, trainer_of)
        else:
            own = networks[name] if tuning else None
            trainer = trainer_of(_network(own.layers if own and not shaped else shape, own))
        _run(trainer, checkpoints[name], runs[0], f"{name} network", progress)
        networks[name] = weights_file.Weights(trainer.network.layers, trainer.network.flat())
        if not np.isfinite(networks[name].values).all():
            raise TurbocamError("training diverged; check the data, and remove the checkpoint")
    with whole_file(output, overwrite) as stream:
        stream.write(weights_file.pack(networks))
    for checkpoint in checkpoints.values():
        checkpoint.unlink()
