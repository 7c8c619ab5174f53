"""turbocam groundtruth"""

from pathlib import Path
from typing import Any

import click

from .._files.dng.writer import write_dng
from .._files.raw.folders import raw_suffixes
from .._frame import noise_file
from .._frame.raw_frame import RawFrame
from .._noise.estimate import estimate_noise
from .._runtime.input_file import opened
from ..calibration import Burst, match_pair, merge_burst
from ..calibration._burst import Shot, require_alike, shots_of
from . import batch, options
from .console import printable


def _mapped_bad_pixels(noise: object) -> list[Any] | None:
    """Those of a calibration, at any of its ISOs."""
    if not isinstance(noise, Path):
        return None
    with opened(noise) as file:
        maps = [model["bad_pixels"] for model in noise_file.read(file) if isinstance(model.get("bad_pixels"), list)]
    return [pixel for pixels in maps for pixel in pixels] if maps else None


def _from_pair(shots: list[Shot]) -> RawFrame:
    require_alike(shots, "ISO", "exposure time", "white level")
    frames = [shot.load() for shot in shots]
    known = all(shot.iso for shot in shots) and shots[0].iso != shots[1].iso
    frames.sort(key=lambda frame: frame.metadata.iso or 0 if known else estimate_noise(frame).variance(0.1).mean())
    matched = match_pair(*frames)
    right, down = matched.shift
    click.echo(f"gain {matched.gain:.4f}, offset {matched.offset:.5f}, shift {right:.2f}, {down:.2f} pixels")
    click.echo(f"{'residual after':16}{'correlation':>13}{'autocorrelation':>17}{'variance':>12}")
    for step, found in matched.statistics.items():
        click.echo(f"{step:16}{found['correlation']:13.4f}{found['autocorrelation']:17.4f}{found['variance']:12.4g}")
    return matched.frame


@click.command("groundtruth")
@options.inputs
@click.option("-o", "--output", required=True, type=options.PATH, metavar="FILE.dng")
@click.option(
    "--pair/--burst", default=None, help="A low and a high ISO frame, or a burst.  [default: a pair if two ISOs differ]"
)
@click.option("--reference", default=0, show_default=True, help="The frame of a burst to align with, counted from 0.")
@click.option("--align", type=options.any_case("local", "global", "none"), default="local", show_default=True)
@options.force
@options.sensor
def command(
    inputs: tuple[Path, ...], output: Path, pair: bool | None, reference: int, align: str, force: bool, **flags: Any
) -> None:
    """Make a clean reference from a burst, or from a low and a high ISO frame.

    INPUTS are raw files, folders of them, or .npy and .npz stacks of frames. With --noise FILE from
    `turbocam calibrate --dark`, a burst's bad pixels are taken from that file.
    """
    if output.suffix.lower() != ".dng":
        raise click.UsageError("the output must end in .dng")
    sensor = options.take_sensor(flags)
    files = batch.expand(inputs, raw_suffixes(sensor))
    batch.require_outputs([output], files, force)
    burst = Burst(files, **sensor)
    shots = shots_of(burst)
    if pair and len(shots) != 2:
        raise click.UsageError(f"a pair is two frames, not {len(shots)}")
    if pair or (pair is None and len(shots) == 2 and shots[0].iso != shots[1].iso):
        frame = _from_pair(shots)
    else:
        merged = merge_burst(
            burst, reference=reference, align=align, bad_pixels=_mapped_bad_pixels(sensor.get("noise")), progress=True
        )
        for name in merged.left_out:
            click.echo(printable(f"Left out {name}: its brightness is out of line"))
        click.echo(
            f"Merged {len(shots) - len(merged.left_out)} frames, with {len(merged.bad_pixels)} bad pixels mended"
        )
        frame = merged.frame
    write_dng(output, frame, overwrite=force)
