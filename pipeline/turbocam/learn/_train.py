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
from .._net.shape import BLOCKS, VERSION_1, WIDTHS, Layer, counterparts, folded, u_net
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
from ._trainer import Trainer, typical_features

_RECIPE_STEPS, _RECIPE_RATE = {"raw": 30_000, "picture": 50_000}, 3e-3
_TUNING_STEPS, _TUNING_RATE = 3000, 7e-4
_STEPS_PER_CHECKPOINT = 250
_LEAST_DENSITY = 0.1


def _rate(steps: int) -> float:
    """Of fine-tuning: a longer run may stray further from where it starts."""
    return min(_TUNING_RATE * max(steps / _TUNING_STEPS, 1) ** 0.5, 0.6 * _RECIPE_RATE)


def _contents(weights: PathLike) -> bytes:
    """A method's name stands for its shipped weights, unless a file has that name."""
    named = str(weights) in weights_file.SHIPPED and not Path(weights).exists()
    return weights_file.shipped(str(weights)) if named else weights_file.read(weights)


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
    if start is None:
        return Network(shape)
    network = Network(folded(shape) if start.bits == 8 else shape, start.bits)
    if not counterparts(network.layers, start.layers):
        raise TurbocamError(
            "the weights to start from can be widened, narrowed or get fewer blocks, but not that shape: "
            "their levels must stay, and so must a first width of 32 in 8 bits. Use them as the teacher instead"
        )
    network.start_from(Network.of(start))
    return network


def _resumed(saved: Arrays, trainer_of: Callable[[Network], Trainer]) -> Trainer:
    """A checkpoint from before version 3 is of floats, and its run stays so."""
    shape = tuple(Layer(*row) for row in saved["layers"].tolist()) if "layers" in saved else VERSION_1
    trainer = trainer_of(Network(shape, int(saved.get("bits", 32))))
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
    teacher: PathLike | None = None,
    density: float = 1,
    overwrite: bool = False,
    progress: bool = False,
) -> None:
    """Train weights for `Net(weights=output)`.

    With none of `sensors`, `pairs` and `start`, this trains from scratch, which takes
    an hour or two. With any of them it fine-tunes, which takes minutes. Checkpoints
    are kept beside `output` until it is written, and the same call resumes from them.
    What is trained runs in 8-bit integers, and their rounding is part of the training.

    Args:
        pictures: a folder of clean sRGB photographs. Without it only generated scenes are used.
        sensors: fine-tune the raw network on the noise of these.
        pairs: or fine-tune on real pairs, from `evaluation.find_pairs`.
        kind: train only the "raw" or the "picture" network. One that is not trained is copied.
        start: the weights to start from: a file, or "net" or "net-small" for the shipped ones. Default: "net".
        steps: for each network.
        widths, blocks: the channels of the network's two or three levels, each a multiple of 16 or 24; and
            the residual blocks on the last. The usual are (32, 32) and 2. Another shape is trained from
            scratch, unless it is that of `start` with other widths or fewer blocks.
        teacher: weights, as for `start`. The network learns to give their pictures, and not the truth. That is
            quicker, for a small network or one that is to run in 8 bits.
        density: prune the 3x3 layers until this share of their multiply-adds is left, which makes the network quicker
            in 8 bits. What `start` has pruned stays so, unless its shape is changed.
    """
    require_free(output, overwrite)
    if pairs and (sensors or pictures):
        raise TurbocamError("train on real pairs or on simulated noise, not both")
    density = checks.number("the density", density, _LEAST_DENSITY, 1)
    begun = _contents(start or "net")
    networks, photos, tuning = weights_file.unpack(begun), _photos(pictures), bool(sensors or pairs or start)
    shaped = widths is not None or blocks is not None
    shape = u_net(WIDTHS if widths is None else widths, BLOCKS if blocks is None else blocks)
    tuning = tuning and (bool(start) or not shaped)
    makers = _makers(photos, sensors, pairs)
    if kind is not None:
        kind = checks.choice("with this data, the kind", kind, makers)
        makers = {kind: makers[kind]}

    data = (
        [photo.shape for photo in photos],
        [replace(sensor, sampler=None) for sensor in sensors],
        [c.name for c in pairs],
    )
    settings = repr((data, steps, checks.integer("seed", seed), tuning)) + repr(shape) * shaped
    settings += repr(density) * (density < 1)
    teaching = b"" if teacher is None else _contents(teacher)
    origins = [begun] if start else [b"", weights_file.FIRST_SHIPPED.read_bytes()]
    runs = [hashlib.sha256(settings.encode() + origin + teaching).hexdigest() for origin in origins]
    checkpoints = {name: Path(f"{output}.{name}-checkpoint.npz") for name in makers}
    for name, make in makers.items():
        torch.manual_seed(seed)
        count = (
            (_TUNING_STEPS if tuning else _RECIPE_STEPS[name]) if steps is None else checks.integer("steps", steps, 1)
        )
        rate = _rate(count) if tuning else _RECIPE_RATE
        taught_by = Network.of(weights_file.unpack(teaching)[name]) if teaching else None
        trainer_of = partial(Trainer, make=make, steps=count, rate=rate, seed=seed, teacher=taught_by, density=density)
        if saved := _saved(checkpoints[name], runs):
            with about(checkpoints[name]), decoding("checkpoint"):
                trainer = _resumed(saved, trainer_of)
        else:
            own = networks[name] if tuning else None
            network = _network(own.layers if own and not shaped else shape, own)
            if network.bits != 8:
                network.round_to_bytes(typical_features(make, seed, count))
            trainer = trainer_of(network)
            if own and network.layers == own.layers:
                trainer.pruner.keep_zeros()
        _run(trainer, checkpoints[name], runs[0], f"{name} network", progress)
        networks[name] = trainer.network.weights()
        if not np.isfinite(networks[name].values).all():
            raise TurbocamError("training diverged; check the data, and remove the checkpoint")
    with whole_file(output, overwrite) as stream:
        stream.write(weights_file.pack(networks))
    for checkpoint in checkpoints.values():
        checkpoint.unlink()
