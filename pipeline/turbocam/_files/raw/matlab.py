"""MATLAB files, in which SIDD and DND publish their frames and blocks."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._frame.raw_frame import RawFrame
from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File, decoding, opened
from ..containers.tags import Tag, Tags
from ..dng import meaning
from ..dng import reader as dng


def read_array(file: File) -> NDArray[Any]:
    """The file's only numeric array, indexed as in MATLAB."""

    def only(shapes: dict[str, tuple[int, ...]]) -> str:
        if len(shapes) != 1:
            raise TurbocamError(f"expected one array of samples, found {len(shapes)}")
        ((name, shape),) = shapes.items()
        if np.prod(shape, dtype=float) > checks.MAX_PIXELS * (3 if len(shape) == 3 and 3 in shape else 1):
            raise TurbocamError(f"an array of the shape {shape} is above the limit of {checks.MAX_PIXELS // 10**6} MP")
        return name

    with decoding("MATLAB file"):
        if file.read(10) == b"MATLAB 7.3":
            import h5py

            with h5py.File(file.rewound()) as hdf:
                arrays = {name: hdf[name].shape for name in hdf if isinstance(hdf[name], h5py.Dataset)}
                return np.asarray(hdf[only(arrays)][()].T)
        import scipy.io

        listed = scipy.io.whosmat(file.rewound())
        name = only({name: shape for name, shape, kind in listed if kind not in ("struct", "cell", "char")})
        return np.asarray(scipy.io.loadmat(file.rewound(), variable_names=[name])[name])


def _tags(record: dict[str, Any]) -> Tags:
    """From MATLAB's imfinfo of a DNG, which names some tags and lists the others by number."""
    values: dict[Tag, Any] = {}
    for part in (record, record.get("DigitalCamera"), record.get("SubIFDs")):
        for group in part if isinstance(part, list) else [part or {}]:
            named = {Tag[name]: value for name, value in group.items() if name in Tag.__members__}
            unknown = group.get("UnknownTags", [])
            listed = {int(item["ID"]): item["Value"] for item in ([unknown] if isinstance(unknown, dict) else unknown)}
            found = named | {tag: listed[tag] for tag in Tag if tag in listed}
            values |= {tag: value for tag, value in found.items() if np.size(value)}
    return Tags(values)


def metadata_beside(file: File) -> Path | None:
    """SIDD keeps 0001_METADATA_RAW_010.MAT beside 0001_NOISY_RAW_010.MAT and 0001_GT_RAW_010.MAT."""
    path = Path(file.name)
    wanted = path.name.upper().replace("NOISY_", "METADATA_").replace("GT_", "METADATA_")
    if wanted == path.name.upper() or not path.parent.is_dir():
        return None
    return next((other for other in path.parent.iterdir() if other.name.upper() == wanted), None)


def sidd_frame(samples: NDArray[Any], metadata: Path, file: File) -> RawFrame:
    """SIDD's frames are in 0..1 with black taken off; the rest is in their DNG's tags."""
    import scipy.io

    with opened(metadata) as other, decoding("SIDD metadata"):
        tags = _tags(scipy.io.loadmat(other.rewound(), simplify_cells=True)["metadata"])
        pattern = meaning.bayer_pattern(tags) or ""
    file.note(f"metadata from {metadata.name}")
    # SIDD's sRGB pictures are not cropped, so neither are these.
    return dng.described(RawFrame(samples, pattern), tags.without(Tag.DefaultCropOrigin, Tag.DefaultCropSize), file)
