"""Fit Turbo's constants to clean pictures under simulated noise, and rewrite bindings/core/turbo/tuning_*.inc.

    python tools/tune_turbo.py raw|picture FOLDER --rounds 20

It starts from the current constants and saves after each round. Rebuild afterwards.
"""

from collections.abc import Callable
from pathlib import Path

import click
import cv2
import numpy as np
from numpy.typing import NDArray

import tuning_file
import turbocam
from least_squares import Case, Vector, improve
from turbocam import _native
from turbocam._api.development import Development
from turbocam._camera.tone import to_srgb
from turbocam._settings.develop import Settings
from turbocam._settings.methods import denoiser_of
from turbocam.simulation import Camera, Sensor, expose
from turbocam.simulation._photograph import photograph
from turbocam.simulation._subjects import scene

CORE = Path(__file__).parent.parent / "bindings" / "core" / "turbo"
SIDE = 160
Picture = NDArray[np.uint8]


def share_of(level: float, noise_levels: Vector) -> float:
    return float(np.interp(np.log(level), np.log(noise_levels), [0, 1]))


def raw_case(photo: Picture, noise_levels: Vector, rng: np.random.Generator) -> Case:
    truth = to_srgb(scene(photo, SIDE, rng) * rng.uniform(0.4, 1))
    shot = 10 ** rng.uniform(-3.7, -1.55)
    sensor = Sensor((shot, shot**2 * 10 ** rng.uniform(-0.3, 0.9)), bits=12, black=512)
    frame = expose(truth, sensor, Camera.random(rng), seed=int(rng.integers(2**31)))
    job, context, target = (
        Development(frame, Settings(tone="srgb", bits=16)),
        _native.Context(),
        truth.astype(np.float32),
    )

    def error(values: Vector) -> NDArray[np.float32]:
        _native.retune(context, tuning_file.as_struct(values))
        return np.divide(job.run(context), 65535, dtype=np.float32) - target

    return Case(error, share_of(_native.describe(job.raw, job.capture)[0], noise_levels))


def picture_case(photo: Picture, noise_levels: Vector, rng: np.random.Generator) -> Case:
    noisy, truth = photograph(photo, SIDE + 32, rng)
    deep, context, denoiser = noisy * np.uint16(257), _native.Context(), denoiser_of("turbo")
    out = np.empty_like(deep)

    def error(values: Vector) -> NDArray[np.float32]:
        _native.retune(context, tuning_file.as_struct(values))
        context.denoise(deep, denoiser, out)
        return np.divide(out, 65535, dtype=np.float32) - truth

    level = _native.picture_noise(deep)[2]
    return Case(error, share_of(max(level, 1e-6), noise_levels))


MAKERS: dict[str, Callable[[Picture, Vector, np.random.Generator], Case]] = {"raw": raw_case, "picture": picture_case}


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
