"""What `turbocam info` says of a video."""

import warnings
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from . import pixels
from .reading import opened

_MATRICES = {0: "RGB", 1: "BT.709", 5: "BT.601", 6: "BT.601", 9: "BT.2020"}
_TRANSFERS = {1: "BT.709", 6: "BT.709", 13: "sRGB", 16: "PQ", 18: "HLG"}


def facts_of(path: Path) -> tuple[dict[str, Any], NDArray[Any]]:
    """And the luma of its first frame."""
    with warnings.catch_warnings(record=True) as said, opened(path) as movie:
        warnings.simplefilter("always")
        first, container, form = movie.first, movie.container, pixels.form_for(movie, tagged=True)
        samples = pixels.bytes_of(first, form).view(np.uint8 if form.pix_fmt == "yuv420p" else np.uint16)
        facts = {
            "container": movie.format,
            "codec": movie.video.codec_context.codec.canonical_name,
            "size": [form.width, form.height],
            "pixels": first.format.name,
            "range": {1: "limited", 2: "full"}.get(first.color_range),
            "matrix": _MATRICES.get(first.colorspace),
            "transfer": _TRANSFERS.get(first.color_trc),
            "rotation": first.rotation,
            "frame_rate": float(movie.rate),
            "frames": movie.video.frames or None,
            "seconds": container.duration and container.duration / av.time_base,
            "audio": [s.codec_context.codec.canonical_name for s in container.streams.audio if s.codec_context] or None,
            "notes": [str(warning.message).removeprefix(f"{path}: ") for warning in said],
        }
    return facts, samples[: form.width * form.height].reshape(form.height, form.width)
