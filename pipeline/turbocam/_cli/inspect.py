"""turbocam inspect"""

from pathlib import Path
from typing import Any

import click

from .._files.picture.reader import is_picture, read_picture
from .._files.raw.reader import read_raw
from .._runtime import checks
from .._runtime.errors import about
from .._runtime.output_file import whole_file
from .._settings.layers import OF_METHODS, name_of_method
from .._settings.methods import METHODS, AnyMethod
from . import batch, info, options, settings
from .console import decoders_silenced, printable


@click.command("inspect")
@click.argument("file", type=options.PATH)
@click.option("-o", "--output", required=True, type=options.PATH, help="An .html file.")
@click.option(
    "-m",
    "--methods",
    type=options.listed("NAME,...", lambda name: checks.choice("a method", name, [m for m in METHODS if m != "off"])),
    default="turbo,net,turbo-paper",
    show_default=True,
    help="To compare. The stages are shown with --denoise, or else with the first.",
)
@options.force
@settings.denoiser("--denoise", "--method")
@settings.picture()
@options.sensor
@options.threads
def command(file: Path, output: Path, methods: list[str], force: bool, **flags: Any) -> None:
    """Write one page on a raw file or a finished picture: its stages, each method before and after,
    histograms, noise, what was assumed, and the time."""
    from .._inspection import findings, page

    if not methods:
        raise click.UsageError("--methods names none")
    sensor = options.take_sensor(flags)
    tuned = "denoise" in sensor.get("settings", {}) or options.given("denoise", *OF_METHODS)
    chosen = settings.take(flags, sensor)
    compared: dict[str, AnyMethod] = {name: name for name in methods}
    if tuned:
        label = name_of_method(chosen.denoise)
        compared = {label: chosen.denoise} | {name: name for name in methods if name != label}
    batch.require_outputs([output], [file], force)
    with decoders_silenced(), about(file):
        if not sensor and is_picture(file):
            options.warn_if_given(settings.OF_PICTURE, "a finished picture")
            facts = info.describe_picture(file)
            found = findings.of_picture(read_picture(file), compared, chosen.strength)
        else:
            settings.warn_of_unused(chosen)
            frame = read_raw(file, **sensor)
            facts, found = info.describe_frame(file, frame), findings.of_frame(frame, compared, chosen)
    text = page.page_of(printable(file.name), info.rows_of(facts), list(map(printable, facts["notes"])), found)
    with whole_file(output, force) as stream:
        stream.write(text.encode())
