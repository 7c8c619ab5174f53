"""The video stream that is written: its encoder, its tags and its clock."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.errors import TurbocamError
from . import encoders, pixels
from .kinds import ENCODERS
from .reading import Movie

_LOST = {
    "MASTERING_DISPLAY_METADATA": "the HDR mastering display",
    "CONTENT_LIGHT_LEVEL": "the HDR light level",
    "DYNAMIC_HDR_PLUS": "the HDR10+ data",
    "DOVI_METADATA": "the Dolby Vision data",
    "A53_CC": "the closed captions",
    "ICC_PROFILE": "the ICC profile",
    "SPHERICAL": "the spherical projection",
    "STEREO3D": "the stereo layout",
    "AMBIENT_VIEWING_ENVIRONMENT": "the ambient light that it was graded for",
    "DYNAMIC_HDR_VIVID": "the HDR Vivid data",
}


def _encoder_for(out: Any, movie: Movie, wanted: str | None) -> Any:
    own = movie.video.codec_context.codec.canonical_name
    return encoders.encoder_named(out, wanted or (own if own in ENCODERS and encoders.holds(out, own) else None))


class PictureTrack:
    def __init__(self, out: Any, movie: Movie, wanted: str | None, quality: int) -> None:
        codec, container, first = _encoder_for(out, movie, wanted), out.format.name, movie.first
        kind = codec.canonical_name
        taken = [format.name for format in codec.video_formats or ()]
        tagged = kind in encoders.TAGGED_WITHIN or container == "matroska"
        self.form = form = pixels.form_for(movie, tagged, deep="yuv420p10le" in taken or "yuv420p" not in taken)
        if kind in ("h264", "hevc") and (form.width % 2 or form.height % 2):
            raise TurbocamError(f"{kind} cannot hold {form.width}x{form.height} in 4:2:0; write a .webm file")

        options = {}
        if siting := pixels.siting_of(movie):
            options["chroma_sample_location"] = siting
            if kind not in ("h264", "hevc") and container not in ("matroska", "webm"):
                movie.warn(f"its chroma siting ({siting}) is not kept")

        size = form.width, form.height
        self.stream = stream = encoders.add_pictures(out, codec, size, form.pix_fmt, movie.rate, quality, **options)
        encoder = stream.codec_context
        for tag, value in form.tags.items():
            setattr(encoder, tag, value)
        even = container == "avi" or codec.name not in ENCODERS.values()  # these take no finer clock
        self._tick = 1 / movie.rate if even else movie.video.time_base
        encoder.time_base = stream.time_base = self._tick
        self._ticks_to_one = movie.video.time_base / self._tick
        self._last: int | None = None
        if movie.video.sample_aspect_ratio:
            encoder.sample_aspect_ratio = movie.video.sample_aspect_ratio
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
