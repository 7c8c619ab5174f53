"""Fit Turbo's constants to clean pictures under simulated noise, and rewrite bindings/core/tuning_*.inc.

    python tools/tune_turbo.py raw FOLDER --rounds 20

It starts from the current constants and saves after each round. Rebuild afterwards.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import click
import cv2
import numpy as np
from numpy.typing import NDArray

import tuning_file
import turbocam
from least_squares import Case, Vector, improve
from turbocam import _native
from turbocam._develop import Job
from turbocam.simulation import Camera, Sensor, expose

CORE = Path(__file__).parent.parent / "bindings" / "core"
SIDE = 160
Picture = NDArray[np.uint8]


def through_lens(photo: Picture, rng: np.random.Generator) -> Picture:
    """A random crop, as soft as a lens makes it. Web pictures are also more colourful than scenes."""
    top, left = (rng.integers(side - SIDE + 1) for side in photo.shape[:2])
    crop = cv2.GaussianBlur(photo[top : top + SIDE, left : left + SIDE].astype(np.float32), (0, 0), rng.uniform(0.4, 0.8))
    grey = crop.mean(axis=2, keepdims=True)
    floor = rng.uniform(0, 30)
    return np.rint(floor + (grey + (crop - grey) * rng.uniform(0.5, 1)) * (1 - floor / 255) * rng.uniform(0.7, 1)).astype(np.uint8)


def share_of(level: float, noise_levels: Vector) -> float:
    return float(np.interp(np.log(level), np.log(noise_levels), [0, 1]))


def raw_case(photo: Picture, noise_levels: Vector, rng: np.random.Generator) -> Case:
    truth = through_lens(photo, rng)
    shot = 10 ** rng.uniform(-3.7, -1.7)
    sensor = Sensor((shot, shot**2 * 10 ** rng.uniform(-0.3, 0.9)), bits=12)
    frame = expose(truth, sensor, Camera.random(rng), seed=int(rng.integers(2**31)))
    job, context, target = Job(frame, tone="srgb", bits=16), _native.Context(), truth / np.float32(255)

    def error(values: Vector) -> NDArray[np.float32]:
        _native.retune(context, tuning_file.as_struct(values))
        return job.run(context) / np.float32(65535) - target

    return Case(error, share_of(_native.noise_level(job.raw, job.capture), noise_levels))


MAKERS: dict[str, Callable[[Picture, Vector, np.random.Generator], Case]] = {"raw": raw_case}


@click.command(help=__doc__)
@click.argument("kind", type=click.Choice(list(MAKERS)))
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--rounds", default=20)
@click.option("--pictures", default=120, help="Crops drawn anew in each round.")
@click.option("--seed", default=0)
def main(kind: str, folder: Path, rounds: int, pictures: int, seed: int) -> None:
    turbocam.set_threads(1)
    photos = [np.asarray(cv2.imread(str(path)), np.uint8)[..., ::-1] for path in sorted(folder.glob("*.png"))]
    path = CORE / f"tuning_{kind}.inc"
    noise_levels, sets = tuning_file.read(path)
    least_step, high = np.array(list(tuning_file.PARAMETERS.values())).T
    rng = np.random.default_rng(seed)
    for number in range(rounds):
        cases = [MAKERS[kind](photos[i % len(photos)], noise_levels, rng) for i in range(pictures)]
        improved, score = improve(cases, sets, least_step, high)
        # Later rounds take a shrinking part of their step, which averages over their pictures.
        sets += (improved - sets) * min(1, 2 * (1 - number / rounds))
        tuning_file.write(path, noise_levels, sets)
        click.echo(f"round {number + 1}: {score:.3f} dB")


if __name__ == "__main__":
    main()
