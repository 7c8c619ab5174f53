"""turbocam simulate"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from .._files.dng.writer import write_dng
from .._files.picture.reader import read_picture
from .._frame.raw_frame import BAYER
from .._runtime.errors import about
from ..simulation import Camera, chart, expose, ideal
from ..simulation._sensor import DISTRIBUTIONS
from . import batch, options, sensors


@click.command("simulate")
@click.argument("picture", required=False, type=options.PATH)
@click.option("-o", "--output", required=True, type=options.PATH, metavar="FILE.dng", help="The noisy frame.")
@click.option(
    "--truth", type=options.PATH, metavar="FILE.dng", help="The frame without noise.  [default: FILE_truth.dng]"
)
@options.force
@sensors.flags
@click.option("--distribution", type=options.any_case(*DISTRIBUTIONS), help="[default: poisson-gaussian]")
@click.option("--bits", type=int, help="Of the converter.  [default: 10]")
@click.option("--black", type=int, help="With 0, the noise of black is clipped.  [default: 1/16 of the range]")
@click.option("--row-noise", type=float, help="Standard deviation, with white at 1.")
@click.option("--fixed-pattern", type=float, help="Standard deviation, with white at 1.")
@click.option("--bad-pixels", type=float, help="The share of pixels that are stuck.")
@click.option("--serial", type=int, help="Seed of the fixed pattern and the bad pixels.")
@click.option("--pattern", type=options.any_case(*BAYER), default=Camera.pattern, show_default=True)
@click.option(
    "--vignetting", default=Camera.vignetting, show_default=True, help="How many times darker the corners are."
)
@click.option("--seed", default=0, show_default=True)
def command(
    picture: Path | None,
    output: Path,
    truth: Path | None,
    force: bool,
    pattern: str,
    vignetting: float,
    seed: int,
    **flags: Any,
) -> None:
    """Turn a clean sRGB picture, or without one a test chart, into a noisy DNG and its truth."""
    truth = truth or output.with_name(f"{output.stem}_truth.dng")
    if {output.suffix.lower(), truth.suffix.lower()} != {".dng"}:
        raise click.UsageError("the outputs must end in .dng")
    batch.require_outputs([output, truth], [picture] if picture else [], force)
    sensor, iso = sensors.take(flags)
    sensor = replace(sensor, **{name: value for name, value in flags.items() if value is not None})
    clean, camera = read_picture(picture) if picture else chart(), Camera(pattern, vignetting=vignetting)
    with about(picture or "the chart"):
        frames = {output: expose(clean, sensor, camera, seed=seed), truth: ideal(clean, camera)}
    for path, frame in frames.items():
        write_dng(path, replace(frame, metadata=replace(frame.metadata, iso=iso)), overwrite=force)
