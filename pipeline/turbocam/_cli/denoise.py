"""turbocam denoise"""

from pathlib import Path
from typing import Any

import click
import numpy as np

from .._api.denoise import denoise
from .._files.picture import writer as picture_writer
from .._files.picture.reader import read_picture
from .._runtime.errors import about
from . import batch, options


@click.command("denoise", short_help="Denoise finished pictures.")
@options.inputs
@options.picture_output
@click.option(
    "--format",
    "suffix",
    type=options.any_case("png", "jpg", "tif", "npy"),
    help="Of files in a folder.  [default: the input's]",
)
@options.force
@options.method("--method")
@options.sigma
@options.threads
def command(
    inputs: tuple[Path, ...],
    output: str,
    suffix: str | None,
    force: bool,
    strength: float,
    sigma: float | None,
    **flags: Any,
) -> int:
    """Denoise finished pictures (JPEG, PNG, TIFF), or those in folders. EXIF and ICC data are kept."""
    method = options.take_method(flags)

    def work(source: Path, target: Path) -> None:
        pixels, extras = read_picture(source)
        picture_writer.require_format(target, pixels.dtype.name, np.atleast_3d(pixels).shape[2])
        with about(source):
            if pixels.shape[2:] == (2,):  # grey and alpha
                clean = np.dstack([denoise(pixels[..., 0], method, strength=strength, sigma=sigma), pixels[..., 1]])
            else:
                clean = denoise(pixels, method, strength=strength, sigma=sigma)
        picture_writer.write(target, clean, extras, force)

    jobs = batch.plan(inputs, output, picture_writer.SUFFIXES, lambda path: f".{suffix}" if suffix else path.suffix)
    return batch.run(jobs, work, force)
