"""A sensor's noise model, ISO by ISO."""

import io
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from .._frame import noise_file
from .._frame.noise_model import NoiseModel, at_iso
from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._runtime.output_file import PathLike, whole_file
from ._burst import Burst, Shot, require_alike, shots_of
from ._dark import Dark, measure_dark
from ._transfer import Curve, transfer_curves

PLOT_FORMATS = ("png", "svg", "pdf")


@dataclass(frozen=True, eq=False)
class Calibration:
    """Keys are ISOs, or None for frames that give none.

    Attributes:
        models: the NoiseModel at each ISO.
        darks: where there were dark frames, their `black` (counts for each site of the cell),
            `row_noise` (a standard deviation, with white at 1) and `bad_pixels` ((n, 2) of x, y).
    """

    models: dict[int | None, NoiseModel]
    darks: dict[int | None, Dark]
    _curves: dict[int | None, list[Curve]] = field(repr=False)

    def at(self, iso: float) -> NoiseModel:
        """The model at any ISO, between or beyond those measured."""
        known: dict[float, NoiseModel] = {at: model for at, model in self.models.items() if at}
        return at_iso(known, iso) if known else self.models[None]

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the JSON file that `NoiseModel.load` and every --noise flag take."""
        entries = []
        for iso, model in self.models.items():
            entries.append({"iso": iso, "shot": model.shot, "read": model.read})
            if dark := self.darks.get(iso):
                entries[-1] |= {
                    "black": dark.black,
                    "row_noise": dark.row_noise,
                    "bad_pixels": dark.bad_pixels.tolist(),
                }
        noise_file.write(path, entries, overwrite)

    def plot(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Draw variance against signal, with the fitted lines, as .png, .svg or .pdf."""
        from matplotlib.figure import Figure

        kind = checks.choice("the plot's format", Path(path).suffix[1:], PLOT_FORMATS)
        columns = min(len(self._curves), 3)
        rows = -(-len(self._curves) // columns)
        figure, picture = Figure(figsize=(5.5 * columns, 4 * rows), layout="constrained"), io.BytesIO()
        for number, (iso, curves) in enumerate(self._curves.items(), 1):
            axes = figure.add_subplot(rows, columns, number)
            for curve, colour in zip(
                curves, ["tab:red", "tab:green", "tab:blue"] if len(curves) == 3 else ["0.2"], strict=True
            ):
                ends = np.array([0, curve.signal.max()])
                axes.plot(curve.signal, curve.variance, ".", color=colour)
                axes.plot(
                    ends,
                    curve.shot * ends + curve.read,
                    color=colour,
                    linewidth=1,
                    label=f"{curve.shot:.3g} x + {curve.read:.3g}",
                )
            axes.set(xlabel="signal x (white is 1)", ylabel="variance", title=f"ISO {iso}" if iso else "")
            axes.legend(frameon=False)
        figure.savefig(picture, format=kind, dpi=120)
        with whole_file(path, overwrite) as stream:
            stream.write(picture.getvalue())


def _by_iso(shots: list[Shot]) -> dict[int | None, list[Shot]]:
    isos = sorted({shot.iso for shot in shots}, key=lambda iso: iso or 0)
    if len(isos) > 1 and None in isos:
        raise TurbocamError(
            f"{next(shot.name for shot in shots if not shot.iso)}: it gives no ISO, while other frames do"
        )
    return {iso: [shot for shot in shots if shot.iso == iso] for iso in isos}


def calibrate(
    frames: Burst | Iterable[Any], dark: Burst | Iterable[Any] = (), *, progress: bool = False
) -> Calibration:
    """Measure shot and read noise, for each colour and ISO.

    Args:
        frames: of a still scene with a wide range of brightness, two or more at each ISO. Two are
            fitted by Tobit regression, and more by their variance over time.
        dark: frames taken without light, at some or all of those ISOs. Their black level then takes
            the place of the frames' own, and their bad pixels are left out of the fit.
    """
    lit, unlit = shots_of(frames), shots_of(dark)
    if not lit:
        raise TurbocamError("no frames were given")
    require_alike(lit + unlit, "ISO", "exposure time")
    groups, dark_groups = _by_iso(lit), _by_iso(unlit)
    for iso, shots in dark_groups.items():
        if iso not in groups:
            raise TurbocamError(f"{shots[0].name}: no lit frame has this dark frame's ISO ({shots[0].facts['ISO']})")
    for shots in groups.values():
        require_alike(shots)
        if len(shots) < 2:
            raise TurbocamError(f"{shots[0].name}: it is the only frame at its ISO, and two or more are needed")

    darks, curves, models = {iso: measure_dark(shots) for iso, shots in dark_groups.items()}, {}, {}
    for iso, shots in tqdm(groups.items(), unit="ISO", disable=None if progress else True):
        black, bad = (darks[iso].black, darks[iso].bad_pixels) if iso in darks else (None, np.zeros((0, 2), np.intp))
        curves[iso] = transfer_curves(shots, black, bad)
        models[iso] = NoiseModel(
            *([min(getattr(curve, name), 1) for curve in curves[iso]] for name in ("shot", "read"))
        )
    return Calibration(models, darks, curves)
