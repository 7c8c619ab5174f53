"""A video file written anew with other frames, and with all else copied."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from ..._runtime.output_file import whole_file
from . import encoders, other_tracks, phone_boxes, pixels
from .picture_track import PictureTrack
from .reading import Movie, opened

# A frame's bytes, its size and its format, to the new bytes.
Filter = Callable[[NDArray[np.uint8], tuple[int, int], str], NDArray[np.uint8]]

_AHEAD = 4  # frames or packets that may wait for the filter, and for the encoder


def _read_ahead(movie: Movie, form: pixels.Form, reader: ThreadPoolExecutor) -> Iterator[tuple[Any, Any]]:
    """Each frame with its bytes, and each packet with None."""

    def read() -> tuple[Any, Any]:
        item = next(movie.contents, None)
        return item, pixels.bytes_of(item, form) if isinstance(item, av.VideoFrame) else None

    waiting = deque(reader.submit(read) for _ in range(_AHEAD))
    while (found := waiting.popleft().result())[0] is not None:
        waiting.append(reader.submit(read))
        yield found


def _write(
    out: Any, movie: Movie, change: Filter, codec: str | None, quality: int, progress: Callable[[int | None], None]
) -> None:
    tracks: dict[int, Any] = {}
    for source in movie.container.streams:
        if source is movie.video:
            tracks[source.index] = video = PictureTrack(out, movie, codec, quality)
        elif track := other_tracks.track_for(out, movie.warn, source):
            tracks[source.index] = track
        else:
            continue
        tracks[source.index].stream.metadata.update(other_tracks.kept_tags(source.metadata))
        tracks[source.index].stream.disposition = source.disposition
    out.metadata.update(other_tracks.kept_tags(movie.container.metadata))
    out.set_chapters(other_tracks.chapters_of(movie))
    size = video.form.width, video.form.height

    def mux(track: Any, *given: Any) -> None:
        out.mux(track.packets(*given))

    # Decoding, filtering and encoding overlap. Each of the two files is touched by one thread only.
    with ThreadPoolExecutor(1) as reader, ThreadPoolExecutor(1) as writer:
        writing: deque[Future[None]] = deque()
        for item, data in _read_ahead(movie, video.form, reader):
            if data is not None:
                if (item.width, item.height) != (movie.first.width, movie.first.height):
                    movie.warn(f"its frames change size, and are all written as {size[0]}x{size[1]}")
                writing.append(
                    writer.submit(mux, video, change(data, size, video.form.pix_fmt), item.pts, item.duration)
                )
                progress(movie.video.frames or None)
            elif item.stream.index in tracks:
                writing.append(writer.submit(mux, tracks[item.stream.index], item))
            while len(writing) > _AHEAD:
                writing.popleft().result()
        for job in writing:
            job.result()
    for track in tracks.values():
        out.mux(video.stream.encode() if track is video else track.packets(None))


def rewrite(
    source: Path,
    target: Path,
    change: Filter,
    *,
    codec: str | None,
    quality: int,
    overwrite: bool,
    progress: Callable[[int | None], None],
) -> None:
    """`progress` is called after each frame, with the number of frames if the file says it."""
    container = encoders.container_of(target)
    with opened(source) as movie, whole_file(target, overwrite) as file:
        tags = dict(movie.container.metadata)
        if container == "avi" and (keys := phone_boxes.keys_of(tags)):
            movie.warn(f"an avi file has no room for {', '.join(keys)}")
        with av.open(file, "w", container) as out:
            _write(out, movie, change, codec, quality, progress)
        if container in ("mp4", "mov"):
            phone_boxes.add(file, source, tags)
