"""turbocam develop"""

from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import click

from .._files.movie import kinds
from .._files.raw.folders import by_number, raw_suffixes
from .._files.raw.reader import read_raw
from .._frame.raw_frame import RawFrame
from .._runtime.errors import TurbocamError
from . import batch, cluster, options, settings, standard_output
from .jobs import Job, Part, Source
from .saving import Saving, is_dng


def _rate(text: str) -> Fraction:
    from .._files.raw.clip import exact_rate

    if text.replace(" ", "").endswith("/0") or not 1e-3 <= (rate := Fraction(text)) <= 10000:
        raise TurbocamError("a frame rate lies within 0.001 to 10000")
    return rate if "/" in text else exact_rate(rate)


@click.command("develop")
@options.inputs
@options.file_or_folder(".png, .jpg, .tif, .webp, .avif, .jxl, .npy, .dng or video")
@click.option(
    "--format",
    "suffix",
    type=options.any_case(*options.PICTURES, "dng"),
    help="Of files in a folder, or of standard output.  [default: png, or with --hdr jpg]",
)
@options.quality("JPEG, WebP, AVIF, JPEG XL and video")
@options.full_chroma
@click.option("--steady", is_flag=True, help="The frames are a sequence, such as a time-lapse: keep their look steady.")
@click.option(
    "--temporal/--no-temporal",
    default=True,
    help="In a sequence, use the frames before each one too.  [default: temporal]",
)
@click.option(
    "--fps", type=options.Parsed("RATE", _rate), help="Of video output.  [default: a CinemaDNG clip's, or 25]"
)
@click.option(
    "--codec",
    metavar="NAME",
    help=f"Of video output: {', '.join(kinds.ENCODERS)}, prores, or an FFmpeg encoder.  [default: h264]",
)
@options.force
@options.folders
@options.scheduler
@settings.denoiser("--denoise", "--method")
@settings.picture()
@settings.hdr
@options.sensor
@options.threads
def command(inputs: tuple[Path, ...], output: str, suffix: str | None, **flags: Any) -> int:
    """Develop raw files, or the raw files in folders, into pictures or a video.

    A video (.mp4, .mov, .mkv, .webm) is made of the frames in the order of their numbers, or of a dump's.

    An output that ends in .dng gets the undeveloped frame, which turns a sensor dump into a DNG. With
    --denoise, its mosaic is denoised. With --until, a .tif or .npy file gets linear floats, and any other
    a view of them.
    """
    sensor = options.take_sensor(flags)
    saving = Saving.take(flags, sensor)
    if Path(output).suffix.lower() in kinds.CONTAINERS and not batch.is_folder(output):
        from .sequence import to_video

        settings.warn_of_unused(saving.settings)
        return to_video(inputs, Path(output), saving, sensor, flags)
    options.warn_if_given(["fps", "codec"], "pictures")
    if flags["scheduler"] and flags["steady"]:
        raise click.UsageError("--steady takes the frames in turn, and so does not go with --scheduler")
    if flags["scheduler"]:
        sensor, saving = cluster.absolute(sensor), cluster.absolute(saving)
    ending = suffix or ("jpg" if flags["hdr"] else "png" if saving.settings.finished else "tif")

    standard_output.require_one(output, inputs)
    with standard_output.or_file(output, suffix) as place:
        jobs = batch.plan(
            inputs, place, raw_suffixes(sensor), lambda _: f".{ending}", flags["recursive"], flags["skip_existing"]
        )
        saving.warn_of_unused([target for _, target in jobs])
        if batch.is_folder(place) and "size" in sensor:
            jobs = [one for job in jobs for one in _each_frame(job, sensor)]
        if flags["steady"]:
            return _steadily(jobs, saving, sensor, flags)
        options.warn_if_given(["temporal"], "single pictures")
        work = partial(_develop, saving, sensor)
        return batch.run(jobs, work, saving.force, flags["skip_existing"], flags["scheduler"])


def _each_frame(job: Job, sensor: dict[str, Any]) -> list[Job]:
    """A dump of several frames makes a picture of each."""
    from .._files.raw.sequence import frames_in_dump

    source, target = job
    try:
        count = frames_in_dump(source, sensor)
    except TurbocamError:  # which the job will report
        count = 1
    digits = max(len(str(count - 1)), 4)
    names = (target.with_name(f"{target.stem}-{index:0{digits}}{target.suffix}") for index in range(count))
    return [job] if count == 1 else [(Part(source, index), name) for index, name in enumerate(names)]


def _read(source: Source, sensor: dict[str, Any]) -> RawFrame:
    return (
        read_raw(source.path, index=source.index, **sensor) if isinstance(source, Part) else read_raw(source, **sensor)
    )


def _develop(saving: Saving, sensor: dict[str, Any], source: Source, target: Path) -> None:
    saving.require_target(target)
    saving.save(_read(source, sensor), target, source)


def _steadily(jobs: list[Job], saving: Saving, sensor: dict[str, Any], flags: dict[str, Any]) -> int:
    """Each folder is a sequence of its own."""
    from .sequence import Step, to_pictures

    by_folder: dict[Path, list[Job]] = {}
    for source, target in jobs:
        if is_dng(target):
            raise click.UsageError("--steady makes pictures, and a DNG is not developed")
        saving.require_target(target)
        by_folder.setdefault(Path(source).parent, []).append((source, target))
    codes = []
    for own in by_folder.values():
        own.sort(key=lambda job: by_number(Path(job[0])))
        steps = [Step(str(source), partial(_read, source, sensor), target) for source, target in own]
        codes.append(to_pictures(steps, list(dict.fromkeys(Path(source) for source, _ in own)), saving, flags))
    return max(codes)
