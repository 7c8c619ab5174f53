"""Table 6.3 of Abdelhamed's thesis, in small: which noise should a denoiser be trained on?

    python tools/noise_flow_study.py FOLDER

The "real" sensor is simulated, with noise that is correlated along rows and heavy-tailed. The raw
network is fine-tuned on four kinds of noise, and each result is scored on held-out pictures from
that sensor. Every tenth picture is held out, and every tenth from the fifth gives the "real" pairs.
"""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import convolve1d

import turbocam
from turbocam import RawFrame
from turbocam._files.picture.reader import read_picture
from turbocam.evaluation import Case, psnr, ssim
from turbocam.learn import NoiseFlow, train
from turbocam.simulation import Sensor, expose, ideal

NOISE = turbocam.NoiseModel(3e-3, 5e-5)


def awkward(signal: NDArray[Any], _colours: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    taps = np.array([0.45, 1, 0.45])
    grain = convolve1d(rng.standard_t(5, signal.shape) * 0.6**0.5, taps / np.linalg.norm(taps))
    return np.asarray(grain * np.sqrt(NOISE.variance(signal)))


def pair(path: Path, seed: int) -> tuple[RawFrame, RawFrame]:
    picture = read_picture(path)[:384, :384]
    return expose(picture, Sensor(NOISE, bits=14, sampler=awkward), seed=seed), ideal(picture)


def white(variance: float, signal: NDArray[Any], _colours: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    return rng.normal(0, variance**0.5, signal.shape)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--steps", default=400, show_default=True, help="Of each fine-tuning.")
def main(folder: Path, steps: int) -> None:
    paths = sorted(folder.resolve().glob("*.png"))
    held_out = [pair(path, seed) for seed, path in enumerate(paths[::10])]
    cases = [Case(path.name, partial(pair, path, 100 + seed), raw=True) for seed, path in enumerate(paths[5::10])]
    flow = NoiseFlow.fit((case.load() for case in cases), steps=1500)
    for name, score in flow.compare(held_out).items():
        click.echo(f"{name:12} NLL {score['nll']:.3f}  KL {score['kl']:.4f}")

    truths = [turbocam.develop(truth, denoise="off", tone="srgb") for _, truth in held_out]
    variance = float(np.mean([NOISE.variance(case.load()[1].mosaic).mean() for case in cases]))
    sensors = {
        "gaussian": Sensor(NOISE, bits=14, sampler=partial(white, variance)),
        "shot-read": Sensor(NOISE, "heteroscedastic", bits=14),
        "noise-flow": flow.sensor(),
    }
    with tempfile.TemporaryDirectory() as scratch:
        for path in set(paths) - set(paths[::10]):
            Path(scratch, path.name).symlink_to(path)
        for name in [*sensors, "real pairs"]:
            weights = Path(scratch, f"{name}.weights")
            if name in sensors:
                train(weights, scratch, sensors=[sensors[name]], steps=steps)
            else:
                train(weights, pairs=cases, steps=steps)
            results = [turbocam.develop(noisy, denoise=turbocam.Net(weights), tone="srgb") for noisy, _ in held_out]
            quality = np.mean([(psnr(*both), ssim(*both)) for both in zip(results, truths, strict=True)], axis=0)
            click.echo(f"trained on {name:12} PSNR {quality[0]:.2f} dB  SSIM {quality[1]:.4f}")


if __name__ == "__main__":
    main()
