"""turbocam develop"""

from pathlib import Path
from typing import Any

import click

from .._api.develop import STAGES, develop, develop_hdr
from .._api.methods import Method, denoiser_of
from .._files.picture import writer as picture_writer
from .._files.raw.reader import read_raw
from .._frame.raw_frame import RawFrame
from .._runtime.errors import about
from . import batch, options, standard_output

_CAMERA_SUFFIXES = (
    ".3fr .arw .cr2 .cr3 .crw .dcr .dng .erf .fff .gpr .iiq .k25 .kdc .mdc .mef .mos .mrw .nef .nrw .orf "
    ".pef .raf .raw .rw2 .rwl .sr2 .srf .srw .x3f"
)
_BARE_SUFFIXES = ".bin .npy .pgm .png .tif .tiff .raw8 .raw10 .raw12 .raw14 .raw16 .raw10p .raw12p"


def raw_suffixes(sensor: dict[str, Any]) -> list[str]:
    """What counts as a raw file in a folder. Pictures do only if a pattern or a packing is given for them."""
    bare = _BARE_SUFFIXES if sensor.keys() & {"pattern", "packing"} else ""
    return f"{_CAMERA_SUFFIXES} .mat .fit .fits .fts {bare}".split()


def _is_dng(target: Path) -> bool:
    return target.suffix.lower() == ".dng"


def require_target(target: Path, flags: dict[str, Any]) -> None:
    if flags["hdr"]:
        picture_writer.require_jpeg(target)
    if not _is_dng(target):
        picture_writer.require_format(
            target, f"uint{flags['bits']}" if flags.get("until", "tone") == "tone" else "float32"
        )


def warn_of_unused(targets: list[Path], flags: dict[str, Any]) -> None:
    if any(map(_is_dng, targets)):
        options.warn_if_given(flags.keys() - {"strength"}, "a DNG, which is not developed")
    else:
        options.warn_of_unused_look(flags)
    batch.warn_of_unused_quality(targets)


def save(
    frame: RawFrame,
    target: Path,
    method: Method,
    denoising: bool,
    flags: dict[str, Any],
    force: bool,
    quality: int,
    name: object = None,
) -> None:
    """As a picture, developed with `flags`; or as a DNG, whose mosaic is denoised only if `denoising`."""
    settings, gain_map = {key: value for key, value in flags.items() if key not in ("hdr", "headroom")}, None
    with about(name or target):
        if flags["hdr"]:
            picture, gain_map = develop_hdr(frame, denoise=method, headroom=flags["headroom"], **settings)
        elif not _is_dng(target):
            picture = develop(frame, denoise=method, **settings)
        elif denoising and denoiser_of(method, flags["strength"])["method"]:
            from .._api.denoise import denoise

            frame = denoise(frame, method, strength=flags["strength"])
    if _is_dng(target):
        from .._files.dng.writer import write_dng

        return write_dng(target, frame, overwrite=force)
    picture_writer.write_picture(
        target, picture, frame.metadata, overwrite=force, quality=quality, space=flags["space"], gain_map=gain_map
    )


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
@options.method("--denoise", "--method")
@options.look
@options.hdr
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
    """Develop raw files, or the raw files in folders, into pictures.

    An output that ends in .dng gets the undeveloped frame, which turns a sensor dump into a DNG. With
    --denoise, its mosaic is denoised.
    """
    denoising, sensor, method = options.method_given(), options.take_sensor(flags), options.take_method(flags)
    quality, recursive, skip_existing = (flags.pop(name) for name in ("quality", "recursive", "skip_existing"))
    ending = suffix or ("jpg" if flags["hdr"] else "png" if flags["until"] == "tone" else "tif")

    def work(source: Path, target: Path) -> None:
        require_target(target, flags)
        settings = flags | {"exposure": sensor.get("exposure")}
        save(read_raw(source, **sensor), target, method, denoising, settings, force, quality, source)

    standard_output.require_one(output, inputs)
    with standard_output.or_file(output, suffix) as place:
        jobs = batch.plan(inputs, place, raw_suffixes(sensor), lambda _: f".{ending}", recursive)
        warn_of_unused([target for _, target in jobs], flags)
        return batch.run(jobs, work, force, skip_existing)
