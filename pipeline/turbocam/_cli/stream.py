"""turbocam stream"""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click
import numpy as np

from .._api.pipeline import Pipeline
from .._files.raw.packings import PACKINGS, packing_named
from .._files.raw.profile import frame_of
from .._frame.raw_frame import BAYER, RawFrame
from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._video import y4m, yuv
from . import options, settings
from .console import say
from .pipes import Buffer, filter_frames, read_line

Filter = tuple[int, Callable[[Buffer, Buffer | None], Buffer]]  # bytes of a frame, and what to do with it
_PICTURES = {"rgb24": (3, "u1"), "rgba": (4, "u1"), "rgb48le": (3, "<u2"), "gray": (1, "u1")} | {
    f"gray{bits}le": (1, "<u2") for bits in (10, 12, 16)
}
_BAYER = {
    f"bayer_{pattern.lower()}{depth}": (packing, pattern)
    for pattern in BAYER
    for depth, packing in (("8", "raw8"), ("16le", "raw16"), ("16be", "raw16be"))
}


def _format(text: str) -> str:
    if text.lower() in (known := (*yuv.FORMATS, *_PICTURES, *PACKINGS, *_BAYER)):
        return text.lower()
    try:
        packing_named(text)
    except TurbocamError:
        raise TurbocamError(f"{text!r} is not one of {', '.join(known)}, nor a driver's name of a packing") from None
    return text


def _video(pipeline: Pipeline, name: str, size: tuple[int, int], stride: int | None) -> Filter:
    if name in yuv.FORMATS:
        return (
            yuv.layout_of(size, name, stride).size,
            lambda frame, out: pipeline.denoise_yuv(frame, size, name, stride=stride, out=out),
        )
    if stride is not None:
        raise click.UsageError(f"--stride does not apply to {name}")
    channels, dtype = _PICTURES[name]
    return (
        size[0] * size[1] * channels * np.dtype(dtype).itemsize,
        lambda frame, out: pipeline.denoise(frame.view(dtype).reshape(size[1], size[0], channels), out=out),
    )


def _raw(
    pipeline: Pipeline,
    name: str,
    size: tuple[int, int],
    stride: int | None,
    sensor: dict[str, Any],
    look: dict[str, Any],
) -> Filter:
    packing, (width, height) = packing_named(name), size
    row = packing.row_bytes(width)
    stride = checks.integer("stride", row if stride is None else stride, row, 1 << 22)
    sensor = {"pattern": packing.pattern, "white": packing.white} | sensor
    if sensor["pattern"] is None or sensor["white"] is None:
        raise click.UsageError("a raw stream needs --pattern, and with 16 bits --white")

    raw: RawFrame | None = None

    def work(frame: Buffer, out: Buffer | None) -> Buffer:
        nonlocal raw
        samples = packing.unpack(frame.reshape(height, -1)[:, :row], width)
        raw = replace(raw, mosaic=samples) if raw else frame_of(samples, **sensor)  # a tuning follows the first frame
        return pipeline.develop(raw, out=out, **look)

    return stride * height, work


@click.command("stream")
@click.option(
    "--format",
    "name",
    type=options.Parsed("NAME", _format),
    metavar="NAME",
    help=f"Of an input that is not y4m: {', '.join([*yuv.FORMATS, *_PICTURES, *PACKINGS])}, bayer_rggb8 and its like, "
    "or a driver's name. "
    "Raw frames come out as rgb24, with --bits 16 as rgb48le, and with --until as floats; the others as they came.",
)
@settings.denoiser("--method", "--denoise")
@settings.steadiness
@click.option("--temporal", is_flag=True, help="Average each frame with those before it, along their motion.")
@settings.picture()
@settings.sigma
@options.sensor
@options.threads
def command(name: str | None, sigma: float | None, steadiness: float, temporal: bool, **flags: Any) -> None:
    """Filter video frames from standard input to standard output.

    \b
    ffmpeg -i in.mp4 -f yuv4mpegpipe - | turbocam stream --temporal | ffplay -
    turbocam stream --size 1920x1080 --format nv21 < in.yuv > out.yuv
    """
    sensor = options.take_sensor(flags)
    chosen = settings.take(flags, sensor)
    with options.as_wrong_call():
        pipeline = Pipeline(
            chosen.denoise, strength=chosen.strength, sigma=sigma, steadiness=steadiness, temporal=temporal
        )
    packing = sensor.pop("packing", "raw16" if "pattern" in sensor else None)
    name, header = name or packing, b""
    if name in _BAYER:
        name, sensor["pattern"] = _BAYER[name]
    if not name and "size" not in sensor and not sys.stdin.isatty() and (header := read_line()).startswith(y4m.MAGIC):
        sensor["size"], name, interlaced = y4m.describe(header)
        if interlaced:
            say("warning: the video is interlaced, and its two fields are denoised as one picture")
    if not name or "size" not in sensor:
        raise click.UsageError("--size and --format are needed, unless the input is y4m")
    width, height = checks.integers("size", sensor.pop("size"), ("width", "height"))
    checks.frame_size(width, height)
    raw = name not in (*yuv.FORMATS, *_PICTURES)
    stride = sensor.pop("stride", None)
    if unused := sensor.keys() & {"offset", "index"} if raw else {*sensor, *options.given(*settings.OF_PICTURE)}:
        raise click.UsageError(f"--{min(unused).replace('_', '-')} does not apply to a stream of {name}")
    if sys.stdout.isatty():
        raise click.UsageError("standard output is a terminal; send it to a file or a pipe")
    if raw:
        settings.warn_of_unused(chosen)
        look = settings.keywords_of(chosen, "denoise", "strength")
        filter_frames(*_raw(pipeline, name, (width, height), stride, sensor, look))
    else:
        filter_frames(*_video(pipeline, name, (width, height), stride), header)
