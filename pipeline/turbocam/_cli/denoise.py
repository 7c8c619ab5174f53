"""turbocam denoise"""

from pathlib import Path
from typing import Any

import click
import numpy as np

from .._api.denoise import denoise
from .._files.picture import reader, writer
from .._runtime.errors import about
from . import batch, options


@click.command("denoise", short_help="Denoise finished pictures.")
@options.inputs
@options.picture_output
@click.option(
    "--format",
    "suffix",
    type=options.any_case("png", "jpg", "tif", "npy"),
    help="Of files in a folder.  [default: the input's, or png if that is not written]",
)
@options.quality
@options.force
@options.folders
@options.method("--method", "--denoise")
@options.sigma
@options.threads
def command(inputs: tuple[Path, ...], output: str, suffix: str | None, force: bool, **flags: Any) -> int:
    """Denoise finished pictures (JPEG, PNG, TIFF, HEIC, AVIF, WebP, BMP), or those in folders.

    Metadata is kept, or a warning names what is lost.
    """
    method = options.take_method(flags)

    def work(source: Path, target: Path) -> None:
        pixels, extras = reader.load(source)
        writer.require_format(target, pixels.dtype.name, np.atleast_3d(pixels).shape[2])
        with about(source):
            clean = denoise(pixels, method, strength=flags["strength"], sigma=flags["sigma"])
        writer.write(target, clean, extras, force, flags["quality"])

    def suffix_of(path: Path) -> str:
        return f".{suffix}" if suffix else path.suffix if path.suffix.lower() in writer.SUFFIXES else ".png"

    jobs = batch.plan(inputs, output, reader.SUFFIXES, suffix_of, flags["recursive"])
    return batch.run(jobs, work, force, flags["skip_existing"])
