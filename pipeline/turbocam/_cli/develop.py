"""turbocam develop"""

from pathlib import Path
from typing import Any

import click

from .._api.develop import STAGES, develop
from .._files.dng.writer import write_dng
from .._files.picture import writer as picture_writer
from .._files.raw.reader import read_raw
from .._runtime.errors import about
from . import batch, options

_CAMERA_SUFFIXES = (
    ".3fr .arw .cr2 .cr3 .crw .dcr .dng .erf .fff .iiq .k25 .kdc .mdc .mef .mos .mrw .nef .nrw .orf .pef .raf .raw "
    ".rw2 .rwl .sr2 .srf .srw .x3f"
)
_BARE_SUFFIXES = ".bin .npy .pgm .png .tif .tiff .raw8 .raw10 .raw12 .raw14 .raw16"


def raw_suffixes(sensor: dict[str, Any]) -> list[str]:
    """What counts as a raw file in a folder. Pictures do only if a pattern is given for them."""
    return f"{_CAMERA_SUFFIXES} .mat {_BARE_SUFFIXES if 'pattern' in sensor else ''}".split()


@click.command("develop", short_help="Develop raw files into sRGB pictures.")
@options.inputs
@options.picture_output
@click.option(
    "--format",
    "suffix",
    type=options.any_case("png", "jpg", "tif", "npy", "dng"),
    help="Of files in a folder.  [default: png]",
)
@options.force
@options.method("--denoise")
@options.look
@click.option(
    "--skip",
    multiple=True,
    type=options.any_case(*STAGES),
    metavar="STAGE",
    help=f"Switch a stage off: {', '.join(STAGES)}.",
)
@click.option(
    "--until",
    type=options.any_case(*STAGES),
    default="tone",
    metavar="STAGE",
    help="Stop after a stage, and write linear floats.",
)
@options.sensor
@options.threads
def command(inputs: tuple[Path, ...], output: str, suffix: str | None, force: bool, **flags: Any) -> int:
    """Develop raw files, or the raw files in folders, into sRGB pictures.

    An output that ends in .dng gets the undeveloped frame, which turns a sensor dump into a DNG.
    """
    sensor, method = options.take_sensor(flags), options.take_method(flags)
    dtype = f"uint{flags['bits']}" if flags["until"] == "tone" else "float32"
    suffix = suffix or ("tif" if dtype == "float32" else "png")

    def work(source: Path, target: Path) -> None:
        if target.suffix.lower() == ".dng":
            return write_dng(target, read_raw(source, **sensor), overwrite=force)
        picture_writer.require_format(target, dtype)
        frame = read_raw(source, **sensor)
        with about(source):
            picture = develop(frame, denoise=method, exposure=sensor.get("exposure"), **flags)
        picture_writer.write_picture(target, picture, frame.metadata, overwrite=force)

    return batch.run(batch.plan(inputs, output, raw_suffixes(sensor), lambda _: f".{suffix}"), work, force)
