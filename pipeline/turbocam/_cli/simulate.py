"""turbocam simulate"""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from .._files.dng.writer import write_dng
from .._files.picture.reader import SUFFIXES, read_picture
from .._frame.raw_frame import BAYER
from .._runtime.errors import about
from ..simulation import Camera, chart, expose, ideal
from ..simulation._sensor import DISTRIBUTIONS
from . import batch, options, sensors


def _truth_of(noisy: Path) -> Path:
    return noisy.with_name(f"{noisy.stem}_truth.dng")


@click.command("simulate")
@click.argument("picture", required=False, type=options.PATH)
@click.option("-o", "--output", required=True, metavar="FILE.dng|DIR/", help="The noisy frame, or a folder for pairs.")
@click.option(
    "--truth", type=options.PATH, metavar="FILE.dng", help="The frame without noise.  [default: FILE_truth.dng]"
)
@options.force
@sensors.flags
@click.option("--distribution", type=options.any_case(*DISTRIBUTIONS), help="[default: poisson-gaussian]")
@click.option("--bits", type=int, help="Of the converter.  [default: 10]")
@click.option("--black", type=int, help="With 0, the noise of black is clipped.  [default: 1/16 of the range]")
@click.option("--row-noise", type=float, help="Standard deviation, with white at 1.")
@click.option("--column-noise", type=float, help="Standard deviation, with white at 1.")
@click.option("--fixed-pattern", type=float, help="Standard deviation, with white at 1.")
@click.option("--bad-pixels", type=float, help="The share of pixels that are stuck.")
@click.option("--serial", type=int, help="Seed of the column noise, the fixed pattern and the bad pixels.")
@click.option("--pattern", type=options.any_case(*BAYER), default=Camera.pattern, show_default=True)
@click.option(
    "--vignetting", default=Camera.vignetting, show_default=True, help="How many times darker the corners are."
)
@click.option("--greens", default=1.0, show_default=True, help="The red rows' greens over the blue rows'.")
@click.option(
    "--fringes", type=options.listed("RED,BLUE"), default="0,0", help="The shares by which they are larger than green."
)
@click.option("--seed", default=0, show_default=True)
def command(
    picture: Path | None,
    output: str,
    truth: Path | None,
    force: bool,
    pattern: str,
    vignetting: float,
    greens: float,
    fringes: list[float],
    seed: int,
    **flags: Any,
) -> int:
    """Turn a clean sRGB picture, or without one a test chart, into a noisy DNG and its truth.

    A folder of pictures becomes a folder of such pairs, which `evaluate` and `train --pairs` read.
    """
    sensor, iso = sensors.take(flags)
    with options.as_wrong_call():
        sensor = replace(sensor, **{name: value for name, value in flags.items() if value is not None})
        camera = Camera(pattern, vignetting=vignetting, greens=greens, fringes=fringes)
        expose([[0.0]], sensor, camera)  # so that a bad flag is refused before any file is read

    def make_pair(source: Path | None, noisy: Path, clean: Path, number: int = 0) -> None:
        batch.require_outputs([noisy, clean], [source] if source else [], force)
        scene = read_picture(source) if source else chart()
        with about(source or "the chart"):
            frames = {clean: ideal(scene, camera), noisy: expose(scene, sensor, camera, seed=seed + number)}
        for path, frame in frames.items():
            write_dng(path, replace(frame, metadata=replace(frame.metadata, iso=iso)), overwrite=force)

    if picture and (picture.is_dir() or output.endswith(("/", os.sep))):
        if truth:
            raise click.UsageError("--truth names one file; in a folder, each truth lies beside its frame")
        jobs = batch.plan([picture], output, SUFFIXES, lambda _: ".dng", recursive=False)
        numbers = {source: number for number, (source, _) in enumerate(jobs)}
        return batch.run(
            jobs, lambda source, noisy: make_pair(source, noisy, _truth_of(noisy), numbers[source]), force, False
        )
    truth = truth or _truth_of(Path(output))
    if {Path(output).suffix.lower(), truth.suffix.lower()} != {".dng"}:
        raise click.UsageError("the outputs must end in .dng")
    make_pair(picture, Path(output), truth)
    return 0
