"""The video stream that is written: its encoder, its tags and its clock."""

from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from ..._runtime.errors import TurbocamError
from . import pixels
from .kinds import ENCODERS
from .reading import Movie

# Quick presets, or encoding would take several times as long as denoising.
_OPTIONS = {
    "libx264": {"preset": "veryfast"},
    "libx265": {"preset": "veryfast", "x265-params": "log-level=none"},
    "libvpx-vp9": {"b": "0", "cpu-used": "4", "row-mt": "1"},
    "libsvtav1": {"preset": "9"},
}
_CRF_SCALES = {"libx264": 1, "libx265": 1, "libvpx-vp9": 1.25, "libsvtav1": 1.25}
_TAGGED_WITHIN = ("h264", "hevc", "vp9", "av1")  # their streams hold the range and the matrix in any container
_BITS_A_PIXEL = 0.25  # at the default quality, for an encoder that has no CRF
_LOST = {
    "MASTERING_DISPLAY_METADATA": "the HDR mastering display",
    "CONTENT_LIGHT_LEVEL": "the HDR light level",
    "DYNAMIC_HDR_PLUS": "the HDR10+ data",
    "DOVI_METADATA": "the Dolby Vision data",
    "A53_CC": "the closed captions",
    "ICC_PROFILE": "the ICC profile",
    "SPHERICAL": "the spherical projection",
}


def _encoder_for(out: Any, movie: Movie, wanted: str | None) -> Any:
    def held(codec: str) -> bool:
        return codec in ("vp9", "av1") if out.format.name == "webm" else codec in out.supported_codecs

    if wanted is None:
        own = movie.video.codec_context.codec.canonical_name
        wanted = own if own in ENCODERS and held(own) else "vp9" if out.format.name == "webm" else "h264"
    try:
        encoder = av.Codec(ENCODERS.get(wanted.lower(), wanted), "w")
    except ValueError:
        encoder = None
    if encoder is None or encoder.type != "video":
        raise TurbocamError(f"there is no video encoder {wanted!r}; try one of {', '.join(ENCODERS)}")
    if not held(encoder.canonical_name):
        raise TurbocamError(f"a {out.format.name} file cannot hold {wanted}; write a .mkv file")
    return encoder


class PictureTrack:
    def __init__(self, out: Any, movie: Movie, wanted: str | None, quality: int) -> None:
        codec, container, first = _encoder_for(out, movie, wanted), out.format.name, movie.first
        kind = codec.canonical_name
        taken = [format.name for format in codec.video_formats or ()]
        tagged = kind in _TAGGED_WITHIN or container == "matroska"
        self.form = form = pixels.form_for(movie, tagged, deep="yuv420p10le" in taken or "yuv420p" not in taken)
        if kind in ("h264", "hevc") and (form.width % 2 or form.height % 2):
            raise TurbocamError(f"{kind} cannot hold {form.width}x{form.height} in 4:2:0; write a .webm file")
        if taken and form.pix_fmt not in taken:
            raise TurbocamError(f"the encoder {codec.name} does not take {form.pix_fmt}")

        options = dict(_OPTIONS.get(codec.name, {}))
        if codec.name in _CRF_SCALES:
            options["crf"] = str(round((51 - 0.36 * quality) * _CRF_SCALES[codec.name]))
        elif kind != "ffv1":
            options["b"] = str(
                round(form.width * form.height * movie.rate * _BITS_A_PIXEL * 2 ** ((quality - 95) / 17))
            )
        if container == "avi":  # which has no times to show B-frames by
            options["bf"] = "0"
        if siting := pixels.siting_of(movie):
            options["chroma_sample_location"] = siting
            if kind not in ("h264", "hevc") and container not in ("matroska", "webm"):
                movie.warn(f"its chroma siting ({siting}) is not kept")

        self.stream = stream = out.add_stream(codec.name, movie.rate, options)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = form.width, form.height, form.pix_fmt
        encoder.thread_type = "AUTO"
        for tag, value in form.tags.items():
            setattr(encoder, tag, value)
        even = container == "avi" or codec.name not in ENCODERS.values()  # these take no finer clock
        self._tick = 1 / movie.rate if even else movie.video.time_base
        encoder.time_base = stream.time_base = self._tick
        self._ticks_to_one = movie.video.time_base / self._tick
        self._last: int | None = None
        if movie.video.sample_aspect_ratio:
            encoder.sample_aspect_ratio = movie.video.sample_aspect_ratio
        if kind == "hevc" and container in ("mp4", "mov"):
            encoder.codec_tag = "hvc1"  # Apple's players know no other
        if first.interlaced_frame:
            movie.warn("it is interlaced, and its two fields are denoised and written as one picture")
        for side, data in first.side_data.items():
            if side.name == "DISPLAYMATRIX" and container == "avi":
                movie.warn("an avi file cannot say how the video is turned or mirrored, and shows it as it is stored")
            elif side.name == "DISPLAYMATRIX":
                stream.set_display_matrix(np.frombuffer(data, np.int32).tolist())
            elif side.name in _LOST:
                movie.warn(f"{_LOST[side.name]} is not kept")

    def packets(self, data: NDArray[np.uint8], pts: int, duration: int) -> list[Any]:
        """Times are in the ticks of the video that is read."""
        frame = pixels.frame_of(data, self.form)
        due = round(pts * self._ticks_to_one)
        frame.pts = self._last = due if self._last is None else max(due, self._last + 1)
        frame.time_base, frame.duration = self._tick, round(duration * self._ticks_to_one)
        return list(self.stream.encode(frame))
