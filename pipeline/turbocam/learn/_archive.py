"""Named arrays in a .npz file that carries a format and a version, and never a pickle."""

import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import TurbocamError
from .._runtime.input_file import File, decoding
from .._runtime.output_file import PathLike, whole_file

_VERSIONS = {"noise-flow": 1, "checkpoint": 3}
_LARGEST = {"noise-flow": 1 << 26, "checkpoint": 1 << 31}


def save(path: PathLike, kind: str, arrays: dict[str, Any], overwrite: bool) -> None:
    with whole_file(path, overwrite) as stream:
        np.savez(stream, format=f"turbocam-{kind}", version=_VERSIONS[kind], **arrays)


def load(file: File, kind: str) -> dict[str, NDArray[Any]]:
    if not zipfile.is_zipfile(file.rewound()):
        raise TurbocamError(f"not a turbocam {kind} file, or a cut one")
    with decoding(f"{kind} file"), np.load(file.rewound(), allow_pickle=False) as archive:
        small = sum(member.file_size for member in archive.zip.infolist()) < _LARGEST[kind]
        if not small or str(archive.get("format")) != f"turbocam-{kind}":
            raise TurbocamError(f"not a turbocam {kind} file")
        if (version := archive["version"]) not in range(1, _VERSIONS[kind] + 1):
            raise TurbocamError(f"this turbocam reads {kind} files up to version {_VERSIONS[kind]}, not {version}")
        return {name: archive[name] for name in archive.files if name not in ("format", "version")}
