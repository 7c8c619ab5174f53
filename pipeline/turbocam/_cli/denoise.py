"""turbocam denoise"""

import importlib.util
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._api.denoise import denoise
from .._api.methods import Ala, Method
from .._files.picture import reader, writer
from .._runtime.errors import TurbocamError, about
from . import batch, options
from .console import printable

_VIDEOS = (".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi")
_VIDEOS_READ = (*_VIDEOS, ".3gp", ".ts", ".mts", ".m2ts", ".y4m")


def _video(source: Path, target: Path, method: Method, flags: dict[str, Any], force: bool) -> None:
    if importlib.util.find_spec("av") is None:
        raise TurbocamError(f"{source}: video files need PyAV: pip install 'turbocam[video]'")
    from tqdm import tqdm

    from .._api.pipeline import Pipeline
    from .._files import movie

    temporal = flags["temporal"] and not isinstance(method, Ala)
    pipeline = Pipeline(method, strength=flags["strength"], sigma=flags["sigma"], temporal=temporal)
    with tqdm(desc=printable(source.name), unit="frame", disable=None) as bar:

        def advance(total: int | None) -> None:
            bar.total = total
            bar.update()

        movie.rewrite(source, target, pipeline.denoise_yuv, flags["quality"], force, advance)


@click.command("denoise")
@options.inputs
@options.file_or_folder(".png, .jpg, .tif, .npy or video")
@click.option(
    "--format",
    "suffix",
    type=options.any_case("png", "jpg", "tif", "npy"),
    help="Of files in a folder.  [default: the input's, or png if that is not written]",
)
@options.quality("JPEG and video")
@options.force
@options.folders
@options.method("--method", "--denoise")
@options.sigma
@click.option(
    "--temporal/--no-temporal",
    default=True,
    help="In a video, use the frames before each one too.  [default: temporal]",
)
@options.threads
def command(inputs: tuple[Path, ...], output: str, suffix: str | None, force: bool, **flags: Any) -> int:
    """Denoise finished pictures (JPEG, PNG, TIFF, HEIC, AVIF, WebP, BMP) and videos, or those in folders.

    Metadata is kept, as are a video's audio, timestamps, rotation and colour tags; or a warning names what is lost.
    """
    method = options.take_method(flags)

    def work(source: Path, target: Path) -> None:
        if source.suffix.lower() in _VIDEOS_READ:
            return _video(source, target, method, flags, force)
        pixels, extras = reader.load(source)
        writer.require_format(target, pixels.dtype.name, np.atleast_3d(pixels).shape[2])
        with about(source):
            clean = denoise(pixels, method, strength=flags["strength"], sigma=flags["sigma"])
        writer.write(target, clean, extras, force, flags["quality"])

    def suffix_of(path: Path) -> str:
        if path.suffix.lower() in _VIDEOS_READ:
            return path.suffix if path.suffix.lower() in _VIDEOS else ".mkv"
        return f".{suffix}" if suffix else path.suffix if path.suffix.lower() in writer.SUFFIXES else ".png"

    jobs = batch.plan(inputs, output, [*reader.SUFFIXES, *_VIDEOS_READ], suffix_of, flags["recursive"])
    return batch.run(jobs, work, force, flags["skip_existing"])
