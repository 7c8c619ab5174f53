"""Choosing a video encoder and its options."""

import os
from fractions import Fraction
from pathlib import Path
from typing import Any

import av

from ..._runtime.errors import TurbocamError
from .kinds import CONTAINERS, ENCODERS

# Quick presets, or encoding would take several times as long as denoising.
_OPTIONS = {
    "libx264": {"preset": "veryfast"},
    "libx265": {"preset": "veryfast", "x265-params": "log-level=none"},
    "libvpx-vp9": {"b": "0", "cpu-used": "4", "row-mt": "1"},
    "libsvtav1": {"preset": "9"},
    "prores_ks": {"profile": "hq", "vendor": "apl0"},
}
_CRF_SCALES = {"libx264": 1, "libx265": 1, "libvpx-vp9": 1.25, "libsvtav1": 1.25}
_BITS_A_PIXEL = 0.25  # at the default quality, for an encoder that has no CRF
TAGGED_WITHIN = ("h264", "hevc", "vp9", "av1")  # their streams hold the range and the matrix in any container
_ALIASES = ENCODERS | {"prores": "prores_ks"}


def container_of(target: Path) -> str:
    if (container := CONTAINERS.get(target.suffix.lower())) is None:
        raise TurbocamError(f"{target}: a video is written as one of {', '.join(CONTAINERS)}")
    return container


def holds(out: Any, codec: str) -> bool:
    if codec == "prores":
        return out.format.name in ("mov", "matroska")
    return codec in ("vp9", "av1") if out.format.name == "webm" else codec in out.supported_codecs


def encoder_named(out: Any, wanted: str | None) -> Any:
    """None: the usual one for that container."""
    os.environ.setdefault("SVT_LOG", "1")  # or the AV1 encoder prints its settings
    wanted = wanted or ("vp9" if out.format.name == "webm" else "h264")
    try:
        encoder = av.Codec(_ALIASES.get(wanted.lower(), wanted), "w")
    except ValueError:
        encoder = None
    if encoder is None or encoder.type != "video":
        raise TurbocamError(f"there is no video encoder {wanted!r}; try one of {', '.join(ENCODERS)}")
    if not holds(out, encoder.canonical_name):
        better = ".mov" if encoder.canonical_name == "prores" else ".mkv"
        raise TurbocamError(f"a {out.format.name} file cannot hold {wanted}; write a {better} file")
    return encoder


def add_pictures(
    out: Any, codec: Any, size: tuple[int, int], pix_fmt: str, rate: Fraction, quality: int, **options: str
) -> Any:
    """The stream, ready for its colour tags."""
    kind, container = codec.canonical_name, out.format.name
    if codec.video_formats and pix_fmt not in [format.name for format in codec.video_formats]:
        raise TurbocamError(f"the encoder {codec.name} does not take {pix_fmt}")
    options |= _OPTIONS.get(codec.name, {})
    if codec.name in _CRF_SCALES:
        options["crf"] = str(round((51 - 0.36 * quality) * _CRF_SCALES[codec.name]))
    elif kind not in ("ffv1", "prores"):
        options["b"] = str(round(size[0] * size[1] * rate * _BITS_A_PIXEL * 2 ** ((quality - 95) / 17)))
    if container == "avi":  # which has no times to show B-frames by
        options["bf"] = "0"
    stream = out.add_stream(codec.name, rate, options)
    encoder = stream.codec_context
    encoder.width, encoder.height, encoder.pix_fmt, encoder.thread_type = *size, pix_fmt, "AUTO"
    if kind == "hevc" and container in ("mp4", "mov"):
        encoder.codec_tag = "hvc1"  # Apple's players know no other
    return stream
