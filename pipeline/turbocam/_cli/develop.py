"""turbocam develop"""

from pathlib import Path
from typing import Any

import click

from .._files.raw.folders import raw_suffixes
from .._files.raw.reader import read_raw
from . import batch, options, settings, standard_output
from .saving import Saving


@click.command("develop")
@options.inputs
@options.file_or_folder(".png, .jpg, .tif, .webp, .avif, .jxl, .npy or .dng")
@click.option(
    "--format",
    "suffix",
    type=options.any_case(*options.PICTURES, "dng"),
    help="Of files in a folder, or of standard output.  [default: png, or with --hdr jpg]",
)
@options.quality()
@options.force
@options.folders
@settings.denoiser("--denoise", "--method")
@settings.picture()
@settings.hdr
@options.sensor
@options.threads
def command(inputs: tuple[Path, ...], output: str, suffix: str | None, **flags: Any) -> int:
    """Develop raw files, or the raw files in folders, into pictures.

    An output that ends in .dng gets the undeveloped frame, which turns a sensor dump into a DNG. With
    --denoise, its mosaic is denoised. With --until, a .tif or .npy file gets linear floats, and any other
    a view of them.
    """
    sensor = options.take_sensor(flags)
    saving = Saving.take(flags, sensor)
    ending = suffix or ("jpg" if flags["hdr"] else "png" if saving.settings.finished else "tif")

    def work(source: Path, target: Path) -> None:
        saving.require_target(target)
        saving.save(read_raw(source, **sensor), target, source)

    standard_output.require_one(output, inputs)
    with standard_output.or_file(output, suffix) as place:
        jobs = batch.plan(inputs, place, raw_suffixes(sensor), lambda _: f".{ending}", flags["recursive"])
        saving.warn_of_unused([target for _, target in jobs])
        return batch.run(jobs, work, saving.force, flags["skip_existing"])
