"""Submission files for the SIDD and DND benchmarks, whose truths are not public."""

import base64
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from .._files.raw import matlab
from .._runtime import checks
from .._runtime.errors import TurbocamError, about
from .._runtime.input_file import decoding, opened
from .._runtime.output_file import PathLike, require_free, whole_file
from .._settings.methods import Method
from ._cases import block_frame, read_blocks
from ._tracks import Contender


def _denoised(block: Any, method: str | Method, vst: bool) -> Any:
    raw = block.ndim == 2
    return (
        Contender(method, "raw" if raw else "srgb", vst).run(block_frame(block) if raw else block).astype(block.dtype)
    )


def _save_mat(path: PathLike, contents: dict[str, Any], overwrite: bool) -> None:
    import scipy.io

    with whole_file(path, overwrite) as stream:
        scipy.io.savemat(stream, contents)


def _sidd(source: Path, output: Path, method: str | Method, vst: bool, overwrite: bool, quiet: bool | None) -> None:
    if output.suffix.lower() not in (".csv", ".mat"):
        raise TurbocamError(f"{output}: a SIDD submission ends in .csv or .mat")
    require_free(output, overwrite)
    blocks = read_blocks(source)
    places = list(np.ndindex(blocks.shape[:2]))
    cells = np.empty(blocks.shape[:2], object)
    for place in tqdm(places, unit="block", disable=quiet):
        cells[place] = _denoised(blocks[place], method, vst)
    if output.suffix.lower() == ".mat":
        return _save_mat(output, {f"DenoisedBlocks{'Raw' if blocks.ndim == 4 else 'Srgb'}": cells}, overwrite)
    with whole_file(output, overwrite) as stream:
        stream.write(b"ID,BLOCK\n")
        for number, place in enumerate(places):
            stream.write(b"%d,%s\n" % (number, base64.b64encode(cells[place].tobytes())))


def _dnd_boxes(source: Path) -> list[Any]:
    """For each picture, rows of (top, left, bottom, right), counted from 1."""
    import h5py

    with opened(source / "info.mat") as file, decoding("info.mat"), h5py.File(file.rewound()) as hdf:
        return [hdf[reference][()].T.astype(int) for reference in hdf["info"]["boundingboxes"][0]]


def _dnd(
    source: Path, output: Path, method: str | Method, track: str, vst: bool, overwrite: bool, quiet: bool | None
) -> None:
    pictures = _dnd_boxes(source)
    names = [f"{number + 1:04d}.mat" for number in range(len(pictures))]
    folder = source / f"images_{track}"
    with about(output):
        if output.resolve() in ((source / "images_raw").resolve(), (source / "images_srgb").resolve()):
            raise TurbocamError("this folder holds inputs, which are never overwritten")
        output.mkdir(parents=True, exist_ok=True)
    for name in names:
        require_free(output / name, overwrite)
    for name, boxes in zip(tqdm(names, unit="picture", disable=quiet), pictures, strict=True):
        with opened(folder / name) as file:
            noisy = matlab.read_array(file).astype(np.float32)
            cells = np.empty(len(boxes), object)
            for i, (top, left, bottom, right) in enumerate(boxes):
                cells[i] = _denoised(noisy[top - 1 : bottom, left - 1 : right], method, vst)
        _save_mat(output / name, {"Idenoised": cells, "israw": track == "raw", "eval_version": "1.0"}, overwrite)


def write_submission(
    source: PathLike,
    output: PathLike,
    method: str | Method = "turbo",
    *,
    track: str | None = None,
    vst: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> None:
    """Denoise a benchmark's blocks, and write what its server takes.

    Args:
        source: SIDD's BenchmarkNoisyBlocksSrgb.mat or ...Raw.mat, or DND's folder with info.mat.
        output: for SIDD a .csv (for Kaggle) or .mat file; for DND the folder of bundled files.
        method: as for `evaluate`.
        track: for DND, "srgb" (the default) or "raw".
    """
    quiet = None if progress else True
    if Contender(method, "srgb", vst).tuned:
        raise TurbocamError("a method cannot be tuned without the truth")
    if Path(source).is_dir():
        track = checks.choice("DND's track", track or "srgb", ("srgb", "raw"))
        return _dnd(Path(source), Path(output), method, track, vst, overwrite, quiet)
    if Path(source).resolve() == Path(output).resolve():
        raise TurbocamError(f"{output}: this is the input, which is never overwritten")
    _sidd(Path(source), Path(output), method, vst, overwrite, quiet)
