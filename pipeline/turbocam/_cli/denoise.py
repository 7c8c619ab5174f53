"""turbocam denoise"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._api.denoise import denoise
from .._api.video import require_compiled
from .._files.movie import kinds
from .._files.picture import reader, writer
from .._runtime.errors import about
from .._settings.methods import Ala, AnyMethod
from . import batch, cluster, options, settings, signals, standard_output
from .console import printable

_KEPT = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".npy")  # in a folder, unless --format says otherwise


def _video(source: Path, target: Path, method: AnyMethod, flags: dict[str, Any], force: bool) -> None:
    kinds.require_pyav(source)
    with about(source):
        require_compiled(method)
    from tqdm import tqdm

    from .._api.pipeline import Pipeline
    from .._files.movie.rewrite import rewrite

    temporal = flags["temporal"] and not isinstance(method, Ala)
    pipeline = Pipeline(method, strength=flags["strength"], sigma=flags["sigma"], temporal=temporal)
    with tqdm(desc=printable(source.name), unit="frame", disable=None) as bar:

        def advance(total: int | None) -> None:
            signals.stop_if_asked()
            bar.total = total
            bar.update()

        encoding = {"codec": flags["codec"], "quality": flags["quality"]}
        rewrite(source, target, pipeline.denoise_yuv, **encoding, overwrite=force, progress=advance)


def _denoise(method: AnyMethod, flags: dict[str, Any], force: bool, source: Path, target: Path) -> None:
    if kinds.is_video(source):
        return _video(source, target, method, flags, force)
    pixels, extras = reader.load(source)
    writer.require_format(target, pixels.dtype.name, np.atleast_3d(pixels).shape[2])
    with about(source):
        clean = denoise(pixels, method, strength=flags["strength"], sigma=flags["sigma"])
    writer.write(target, clean, replace(extras, full_chroma=flags["full_chroma"]), force, flags["quality"])


@click.command("denoise")
@options.inputs
@options.file_or_folder(".png, .jpg, .tif, .webp, .avif, .jxl, .npy or video")
@click.option(
    "--format",
    "suffix",
    type=options.any_case(*options.PICTURES),
    help="Of files in a folder, or of standard output.  [default: that of a PNG, JPEG, TIFF or .npy; else png]",
)
@options.quality("JPEG, WebP, AVIF, JPEG XL and video")
@click.option(
    "--codec",
    metavar="NAME",
    help=f"Of video output: {', '.join(kinds.ENCODERS)}, or an FFmpeg encoder.  [default: the input's, or h264]",
)
@options.force
@options.folders
@options.scheduler
@options.full_chroma
@settings.denoiser("--method", "--denoise")
@settings.sigma
@click.option(
    "--temporal/--no-temporal",
    default=True,
    help="In a video, use the frames before each one too.  [default: temporal]",
)
@options.threads
def command(inputs: tuple[Path, ...], output: str, suffix: str | None, force: bool, **flags: Any) -> int:
    """Denoise finished pictures (JPEG, PNG, TIFF, HEIC, AVIF, JPEG XL, WebP, BMP) and videos, or those in folders.

    Metadata is kept, as are a video's audio, timestamps, rotation and colour tags; or a warning names what is lost.
    """
    chosen = settings.take(flags)
    method, flags["strength"] = chosen.denoise, chosen.strength

    if flags["scheduler"]:
        method = cluster.absolute(method)

    def suffix_of(path: Path) -> str:
        if kinds.is_video(path):
            return path.suffix if path.suffix.lower() in kinds.CONTAINERS else ".mkv"
        return f".{suffix}" if suffix else path.suffix if path.suffix.lower() in _KEPT else ".png"

    standard_output.require_one(output, inputs)
    with standard_output.or_file(output, suffix) as place:
        jobs = batch.plan(
            inputs, place, [*reader.SUFFIXES, *kinds.SUFFIXES], suffix_of, flags["recursive"], flags["skip_existing"]
        )
        videos = [kinds.is_video(source) for source, _ in jobs]
        if not any(videos):
            options.warn_if_given(["codec", "temporal"], "a picture")
            batch.warn_of_unused_quality([target for _, target in jobs])
        if all(videos):
            options.warn_if_given(["suffix"], "a video")
        return batch.run(
            jobs, partial(_denoise, method, flags, force), force, flags["skip_existing"], flags["scheduler"]
        )
