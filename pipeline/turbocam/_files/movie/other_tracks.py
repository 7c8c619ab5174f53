"""All that goes beside the pictures: sound, subtitles, attachments, chapters and tags."""

import io
from collections.abc import Callable
from typing import Any

import av

from ..._runtime.errors import TurbocamError
from .reading import Movie

Warn = Callable[[str], None]

_PCM = {"u8": "pcm_u8", "s16": "pcm_s16le", "s32": "pcm_s32le", "flt": "pcm_f32le", "dbl": "pcm_f64le"}
_OF_THE_CONTAINER = ("major_brand", "minor_version", "compatible_brands", "encoder")
_PRIMING = 0.2  # seconds of sound before the start that a decoder may need


def _holds(container: str, stream: Any) -> bool:
    """By trying, since a muxer's own list is both too long and too short."""
    try:
        with av.open(io.BytesIO(), "w", container) as scratch:
            scratch.add_stream_from_template(stream, opaque=True)
            scratch.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    name = stream.codec_context.codec.canonical_name
    if container == "mp4" and name.startswith("pcm_") and stream.codec_context.layout.name.endswith("channels"):
        return False  # a WAV file's channels have no places, which this muxer refuses only when it ends the file
    # These have no tag in Matroska, which would store them under one that no player knows.
    return name not in ("pcm_bluray", "pcm_dvd", "s302m")


class Copied:
    def __init__(self, out: Any, source: Any) -> None:
        self.stream = out.add_stream_from_template(source, **{"opaque": True} if source.type != "attachment" else {})
        # Opus says its own delay, in any container.
        self._can_hide = out.format.name in ("mp4", "mov") or (
            source.type == "audio" and source.codec_context.codec.canonical_name == "opus"
        )
        self._sound = source.type == "audio"

    def packets(self, packet: Any) -> list[Any]:
        """An edit list hides sound before the start, which other containers would play."""
        if packet is None:
            return []
        if self._sound and packet.pts is not None:
            end = (packet.pts + (packet.duration or 0)) * packet.time_base
            middle = (packet.pts * packet.time_base + end) / 2
            if (end <= -_PRIMING if self._can_hide else middle < 0) or (packet.is_discard and packet.pts > 0):
                return []
            if packet.pts < 0 and not self._can_hide:  # or the muxer would put off all streams
                packet.pts = packet.dts = 0
        packet.stream = self.stream
        return [packet]


class Converted:
    """Sound that is decoded, and stored without loss."""

    def __init__(self, out: Any, warn: Warn, source: Any) -> None:
        decoder, container = source.codec_context, out.format.name
        name, samples = decoder.codec.canonical_name, decoder.format.packed.name if decoder.format else None
        codec = _PCM.get(samples or "") if container != "webm" else None
        if container == "mp4":
            codec = "alac" if samples in ("u8", "s16") or (samples == "s32" and "32" not in name) else None
        if codec is None:
            raise TurbocamError(f"a {container} file cannot hold its {name} audio without loss; write a .mkv file")
        warn(f"a {container} file cannot hold its {name} audio, which is converted to {codec} without loss")
        layout = (
            decoder.layout.name
            if decoder.layout.name[0].isalpha() or "." in decoder.layout.name
            else f"{decoder.layout.nb_channels}c"
        )
        self.stream, self._decoder = out.add_stream(codec, decoder.sample_rate, layout=layout), decoder
        if codec == "alac":
            self.stream.format = "s32p" if samples == "s32" else "s16p"

    def packets(self, packet: Any) -> list[Any]:
        """None flushes."""
        frames = self._decoder.decode(packet) + [None] * (packet is None)
        return [coded for frame in frames for coded in self.stream.encode(frame)]


def track_for(out: Any, warn: Warn, source: Any) -> Copied | Converted | None:
    container = out.format.name
    if source.type == "attachment" and container == "matroska":
        return Copied(out, source)
    if source.type not in ("audio", "subtitle", "video") or not source.codec_context:
        warn(f"stream {source.index} ({source.type}) is left out")
    elif _holds(container, source):
        return Copied(out, source)
    elif source.type == "audio":
        return Converted(out, warn, source)
    else:
        codec = source.codec_context.codec.canonical_name
        warn(f"stream {source.index} ({codec}) is left out: a {container} file cannot hold it")
    return None


def kept_tags(tags: dict[str, str]) -> dict[str, str]:
    dropped = (*_OF_THE_CONTAINER, "alpha_mode")
    return {key: text for key, text in tags.items() if key.lower() not in dropped}


def chapters_of(movie: Movie) -> list[Any]:
    def moved(chapter: Any) -> Any:
        shift = round(movie.start / chapter["time_base"])
        return chapter | {key: max(chapter[key] - shift, 0) for key in ("start", "end")}

    return [moved(chapter) for chapter in movie.container.chapters()]
