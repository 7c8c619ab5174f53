"""A sensor profile from a dark frame, a flat frame and a colour chart."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._api.development import Development
from .._files.raw.reader import read_raw
from .._files.raw.sequence import facts_of, loaders, quietly
from .._frame import zones
from .._frame.assumed import assumed
from .._frame.raw_frame import BAYER, RawFrame
from .._runtime.errors import TurbocamError, about
from .._runtime.input_file import Source, name_of
from .._settings.develop import Settings
from ._checker import PATCHES, Checker, find_checker
from ._colour import ColourFit, black_under, errors, fit_colour
from ._flat import fit_shading


@dataclass
class Profiled:
    fields: dict[str, Any]  # arguments of read_raw
    report: list[str] = field(default_factory=list)
    chart: tuple[Checker, ColourFit] | None = None


def _black_of(dark: RawFrame) -> list[float]:
    levels, uneven = [], zones.zone_means(dark, 4, 4).std() > 0.02
    for plane in zones.site_planes(dark):
        low, middle, high = np.quantile(plane[::2], [0.001, 0.5, 0.999])
        if middle > 0.3 * dark.white or uneven:
            raise TurbocamError("the dark frame is not dark; cover the lens")
        # Where the noise is cut off at 0, the mean is too high.
        levels.append(round(float(plane.clip(low, high).mean() if low > 0 else middle), 2))
    return levels


def _mean_frame(source: Any, options: dict[str, Any]) -> RawFrame:
    """Of a dump, a stack or a folder of several frames."""
    (_, load), *others = loaders(source, options, first=0)
    first = load()
    if not others:
        return first
    total = first.mosaic.astype(np.float64)
    for name, load in others:
        if (mosaic := quietly(load).mosaic).shape != total.shape:
            raise TurbocamError(f"{name}: its size differs from the first frame's")
        total += mosaic
    return replace(first, mosaic=(total / (len(others) + 1)).astype(np.float32))


def _read_all(sources: dict[str, Source], options: dict[str, Any]) -> dict[str, RawFrame]:
    """The first is the brightest, so a white level that has to be guessed is taken from it."""
    frames: dict[str, RawFrame] = {}
    for role, source in sources.items():
        first = next(iter(frames.values()), None)
        guessed = first and assumed(first, "white")
        given = {"white": first.white if first and guessed else None} | options
        frames[role] = read_raw(source, **given) if role == "chart" else _mean_frame(source, given)
        for fact in ("size", "pattern", "white level") if first else ():
            if (own := facts_of(frames[role])[fact]) != (other := facts_of(first or frames[role])[fact]):
                raise TurbocamError(f"{name_of(source)}: its {fact} ({own}) differs from the other frame's ({other})")
    return frames


def _add_chart(found: Profiled, frame: RawFrame, corners: NDArray[np.float64] | None) -> None:
    if frame.pattern == "MONO":
        raise TurbocamError("a sensor without colour filters needs no chart")
    checker = find_checker(frame, corners)
    fit = fit_colour(checker)
    found.fields |= {"white_balance": fit.gains.round(4), "matrix": fit.matrix.round(4)}
    found.chart = checker, fit
    if checker.clipped.any():
        found.report.append(f"clipped, and left out: {', '.join(np.array(list(PATCHES))[checker.clipped])}")
    for name, colours in (("before", fit.before), ("after", fit.after)):
        error = errors(colours)[~checker.clipped]
        found.report.append(f"CIEDE2000 {name} the matrix: mean {error.mean():.2f}, largest {error.max():.2f}")


def _add_faults(found: Profiled, for_greens: RawFrame, for_fringes: RawFrame | None) -> None:
    """Those that were given stay. Fringes show only at edges."""
    greens = Development(for_greens, Settings()).faults(_native.Context()).greens
    found.fields.setdefault("greens", greens.round(4) if np.ptp(greens) else float(greens[0, 0]))
    found.report.append(f"the greens differ by up to {np.abs(greens - 1).max():.1%}")
    if for_fringes:
        red, blue = Development(for_fringes, Settings()).faults(_native.Context()).fringes
        found.fields.setdefault("fringes", [round(red, 6), round(blue, 6)])
        found.report.append(f"colour fringes: red {red:+.3%}, blue {blue:+.3%} of green's size")


def profile_sensor(
    chart: Source | None,
    flat: Source | None,
    dark: Source | None,
    corners: NDArray[np.float64] | None,
    options: dict[str, Any],
) -> Profiled:
    """`options` are those of `read_raw`, and go into the profile."""
    sources = {role: source for role, source in (("chart", chart), ("flat", flat), ("dark", dark)) if source}
    frames = _read_all(sources, options)
    first = next(iter(frames.values()))
    found = Profiled({key: value for key, value in options.items() if key not in ("index", "profile")})
    found.fields["pattern"] = first.pattern
    if set(frames) != {"dark"} or not assumed(first, "white"):
        found.fields["white"] = first.white
    if packing := assumed(first, "packing"):
        found.fields["packing"] = packing.value
    black_known = bool(dark) or not assumed(first, "black")
    if black_known:
        with about(name_of(dark)):
            found.fields["black"] = _black_of(frames["dark"]) if dark else list(first.black)
        found.report.append(f"black level {', '.join(f'{level:g}' for level in found.fields['black'])}")
    elif chart:
        with about(name_of(chart)):
            found.fields["black"] = black = round(black_under(find_checker(first, corners)) * first.white, 1)
        found.report.append(f"black level {black:g}, from the chart's greys; a dark frame tells it better")
    else:
        found.report.append("black level 0 is assumed; if that is wrong, so is the shading: give --dark or --black")

    def corrected(role: str) -> RawFrame:
        return replace(frames[role], **{key: found.fields[key] for key in ("black", "shading") if key in found.fields})

    if flat:
        with about(name_of(flat)):
            grid, colour = fit_shading(corrected("flat"))
        found.fields["shading"] = (grid[..., 1] if first.pattern == "MONO" else grid).round(4)
        found.report.append(f"lens shading up to {grid.max():.2f}")
        if first.pattern != "MONO":
            found.fields.setdefault("white_balance", (colour[1] / colour).round(4))
    if chart:
        with about(name_of(chart)):
            _add_chart(found, corrected("chart"), corners)
    if first.pattern in BAYER and (flat or chart):
        _add_faults(found, corrected("flat" if flat else "chart"), corrected("chart") if chart else None)
    return found
