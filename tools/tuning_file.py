"""The layout of bindings/core/turbo/tuning.h, and the reading and writing of its .inc files."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

LEVELS = 4

# Name: (least step for a finite difference, upper limit). Steps exceed the kernels' fixed-point steps.
_PAIRS = {"feedback": (0.03, 0.8), "blur": (0.06, 1), "threshold": (0.0625, 6), "by_luma": (0.06, 7.9),
          "by_chroma": (0.06, 7.9), "softness": (0.05, 0.6)}  # fmt: skip
_LEVEL = {f"{name}.{kind}": limits for name, limits in _PAIRS.items() for kind in ("luma", "chroma")} | {
    "residual_feedback": (0.03, 0.75),
    "residual_slope": (0.06, 7.9),
    "delta": (0.03125, 3),
    "energy": (0.08, 1.99),
    "boost": (0.08, 3.9),
}


def _census_classes() -> NDArray[np.intp]:
    """Codes that differ by a quarter turn or a mirror share a score: 51 classes."""

    def first(code: int) -> int:
        ring = [code >> bit & 1 for bit in range(8)]
        turns = [[ring[(start + way * i) % 8] for i in range(8)] for start in (0, 2, 4, 6) for way in (1, -1)]
        return min(sum(bit << i for i, bit in enumerate(turn)) for turn in turns)

    return np.unique([first(code) for code in range(256)], return_inverse=True)[1]


_CLASSES = _census_classes()
PARAMETERS = (
    {f"{level}.{name}": v for level in range(LEVELS) for name, v in _LEVEL.items()}
    | {"detail_threshold": (0.125, 6), "detail_slope": (0.02, 0.25)}
    | {f"score.{i}": (0.12, 1) for i in range(_CLASSES.max() + 1)}
)
_SCORES = list(PARAMETERS).index("score.0")


def as_struct(values: NDArray[np.float64]) -> NDArray[np.float32]:
    """The floats of `struct Tuning`."""
    return np.concatenate([values[:_SCORES], values[_SCORES:][_CLASSES]]).astype(np.float32)


def read(path: Path) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The two noise levels, and (2, parameters)."""
    floats = np.array(re.findall(r"([\d.]+)f", re.sub("//.*", "", path.read_text())), float)
    structs = floats[2:].reshape(2, -1)
    one_of_each = _SCORES + np.unique(_CLASSES, return_index=True)[1]
    return floats[:2], np.hstack([structs[:, :_SCORES], structs[:, one_of_each]])


def _listed(values: NDArray[np.floating]) -> str:
    return ", ".join(f"{value:.3f}f" for value in values)


def _pairs(values: NDArray[np.floating]) -> str:
    return ", ".join(f"{{{_listed(pair)}}}" for pair in values.reshape(-1, 2))


def write(path: Path, noise_levels: NDArray[np.float64], sets: NDArray[np.float64]) -> None:
    lines = ["// Written by tools/tune_turbo.py; the fields are those of tuning.h.", f"{{{_listed(noise_levels)},"]
    for title, values in zip(("low", "high"), sets, strict=True):
        struct = as_struct(values)
        lines.append(f" {{{{  // {title} noise")
        for level in struct[: LEVELS * len(_LEVEL)].reshape(LEVELS, -1):
            lines += [f"   {{{_pairs(level[:6])},", f"    {_pairs(level[6:12])},", f"    {_listed(level[12:])}}},"]
        lines += ["  },", f"  {_listed(struct[LEVELS * len(_LEVEL) : _SCORES])},", "  {"]
        lines += [f"   {_listed(row)}," for row in struct[_SCORES:].reshape(16, 16)]
        lines.append("  }},")
    path.write_text("\n".join([*lines, "}", ""]))
