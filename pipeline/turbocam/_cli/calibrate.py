"""turbocam calibrate"""

from pathlib import Path
from typing import Any

import click
import numpy as np

from .._files.raw.folders import raw_suffixes
from ..calibration import Burst, calibrate
from ..calibration._calibrate import PLOT_FORMATS
from . import batch, options


def _listed(values: Any) -> str:
    return " ".join(f"{value:.4g}" for value in np.ravel(values))


@click.command("calibrate")
@options.inputs
@click.option("-o", "--output", required=True, type=options.PATH, metavar="FILE.json")
@click.option(
    "--dark", multiple=True, type=options.PATH, help="A frame taken without light, or a folder of them. Repeat it."
)
@click.option("--plot", type=options.PATH, help="Variance against signal: .png, .svg or .pdf.  [default: FILE.png]")
@options.force
@options.sensor
def command(
    inputs: tuple[Path, ...], output: Path, dark: tuple[Path, ...], plot: Path | None, force: bool, **flags: Any
) -> None:
    """Measure a sensor's noise from frames of a still scene: two or more at each ISO.

    INPUTS are raw files, folders of them, or .npy and .npz stacks of frames.
    """
    sensor, plot = options.take_sensor(flags), plot or output.with_suffix(".png")
    if plot.suffix[1:].lower() not in PLOT_FORMATS:
        raise click.UsageError("--plot must end in .png, .svg or .pdf")
    unlit = batch.expand(dark, raw_suffixes(sensor))
    lit = [path for path in batch.expand(inputs, raw_suffixes(sensor)) if path not in unlit]
    batch.require_outputs([output, plot], lit + unlit, force)
    found = calibrate(Burst(lit, **sensor), Burst(unlit, **sensor), progress=True)
    found.save(output, overwrite=force)
    found.plot(plot, overwrite=force)
    for iso, model in found.models.items():
        click.echo(f"ISO {iso or 'not given'}: shot {_listed(model.shot)}; read {_listed(model.read)}")
        if measured := found.darks.get(iso):
            click.echo(f"  black {_listed(measured.black)}; row noise {measured.row_noise:.3g}")
            click.echo(f"  {len(measured.bad_pixels)} bad pixels")
    click.echo(f"Wrote {output} and {plot}")
