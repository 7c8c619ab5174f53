"""turbocam profile"""

import os
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._files.picture.writer import write_picture
from .._files.raw import profile
from .._frame import noise_file
from .._frame.noise_model import as_noise_model
from .._runtime import checks
from .._runtime.input_file import opened
from .._runtime.output_file import whole_file
from . import batch, options
from .console import decoders_silenced, printable


def _noise_entry(noise: Any, output: Path) -> Any:
    """One model is written out. A calibration of several ISOs stays in its file."""
    if isinstance(noise, Path):
        with opened(noise) as file:
            if len(noise_file.read(file)) > 1:
                return Path(os.path.relpath(noise, output.parent)).as_posix()
    model = as_noise_model(noise)
    return {"shot": model.shot, "read": model.read}


@click.command("profile")
@click.option("--chart", type=options.PATH, help="A frame that shows a 24-patch ColorChecker.")
@click.option("--flat", type=options.PATH, help="A frame of an evenly lit, blank surface.")
@click.option(
    "--dark", type=options.PATH, help="A frame taken with the lens covered. Several are averaged, as flats are."
)
@click.option(
    "--corners",
    type=options.listed("X,Y,X,Y,X,Y,X,Y"),
    help="The chart's four corners, or its corner patches' centres, in pixels of the frame.  [default: found]",
)
@click.option("-o", "--output", required=True, type=options.PATH, help="The profile, a TOML file.")
@options.force
@options.sensor
def command(
    chart: Path | None, flat: Path | None, dark: Path | None, corners: Any, output: Path, force: bool, **flags: Any
) -> None:
    """Make a sensor profile for --profile from any of a chart, a flat frame and a dark frame.

    The sensor flags say how to read them, and go into the profile, as does --noise. With a chart, a
    picture of the patches is saved beside it.
    """
    from ..calibration._patches import draw_patches
    from ..calibration._profile import profile_sensor

    if not (inputs := [path for path in (chart, flat, dark) if path]):
        raise click.UsageError("give at least one of --chart, --flat and --dark")
    if corners is not None and (not chart or len(corners) != 8):
        raise click.UsageError("--corners is eight numbers, and goes with --chart")
    sensor, picture = options.take_sensor(flags), output.with_suffix(".png")
    if "profile" in sensor:
        raise click.UsageError("a tuning file cannot be the start of a new profile")
    noise = sensor.pop("noise", None)
    batch.require_outputs([output, picture] if chart else [output], inputs + [noise] * isinstance(noise, Path), force)
    joined = {} if noise is None else {"noise": _noise_entry(noise, output)}
    with decoders_silenced():
        points = corners and np.reshape(checks.numbers("--corners", corners, -1e6, 1e6), (4, 2))
        found = profile_sensor(chart, flat, dark, points, sensor)
    with whole_file(output, force) as file:
        file.write(profile.text_of(found.fields | joined).encode())
        if found.chart:
            write_picture(picture, draw_patches(*found.chart), overwrite=force)
    for line in found.report:
        click.echo(line)
    click.echo(printable(f"wrote {output}" + f" and {picture}" * bool(chart)))
