"""What has been compiled, under ~/.cache/turbocam."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from .._runtime.errors import about


def place_of(name: str, sources: Sequence[Path], key: object) -> Path:
    """It changes with `key`, and with the contents of those files and folders."""
    digest = hashlib.sha256(repr(key).encode())
    for file in sorted(file for source in sources for file in (source, *source.rglob("*"))):
        if file.is_file() and file.suffix != ".pyc":
            digest.update(file.read_bytes())
    root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "turbocam"
    return root / f"{name}-{digest.hexdigest()[:16]}"


def cached(name: str, sources: Sequence[Path], key: object, build: Callable[[Path], object]) -> Path:
    """A folder that `build` fills once for each state of the sources."""
    place = place_of(name, sources, key)
    if not place.exists():
        with about(place.parent):
            place.parent.mkdir(parents=True, exist_ok=True)
            draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=place.parent))
        try:
            build(draft)
            try:
                draft.rename(place)
            except OSError:
                if not place.exists():  # else another process was quicker
                    raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return place
