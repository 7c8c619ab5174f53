"""Which files are videos."""

import re
from pathlib import Path

from ..._runtime.errors import TurbocamError

CONTAINERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska", ".webm": "webm", ".avi": "avi"}
BARE = {".h264": "h264", ".264": "h264", ".avc": "h264", ".h265": "hevc", ".265": "hevc", ".hevc": "hevc"}
SUFFIXES = (*CONTAINERS, *BARE, ".3gp", ".ts", ".mts", ".m2ts", ".y4m")
ENCODERS = {"h264": "libx264", "hevc": "libx265", "vp9": "libvpx-vp9", "av1": "libsvtav1", "ffv1": "ffv1"}
_OLDEST_PYAV = (18, 1, 1)


def is_video(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def require_pyav(path: Path) -> None:
    import importlib.metadata  # slow, and every command imports this file

    try:
        version = importlib.metadata.version("av")
    except importlib.metadata.PackageNotFoundError:
        raise TurbocamError(f"{path}: video files need PyAV: pip install 'turbocam[video]'") from None
    if tuple(map(int, re.findall(r"\d+", version)[:3])) < _OLDEST_PYAV:
        wanted = ".".join(map(str, _OLDEST_PYAV))
        raise TurbocamError(f"{path}: video files need PyAV {wanted} or later, not {version}: pip install --upgrade av")
