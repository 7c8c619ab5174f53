"""A Raspberry Pi camera's tuning, applied to a frame as libcamera's controller applies it.

Everything in it depends on the light's colour temperature, which is found along the tuning's own curve.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._frame import zones
from .._frame.assumed import assumed
from .._frame.colour_profile import ColourProfile
from .._frame.raw_frame import RawFrame, overridden
from . import colour

Table = dict[float, NDArray[np.float64]]  # by kelvin

_USUAL_KELVIN = 4500.0
_FARTHEST = 0.2  # a zone further from grey than this, squared, says nothing of the light


def _at(table: Table, kelvin: Any) -> NDArray[np.float64]:
    """Linear between entries, and level beyond them."""
    known = sorted(table)
    weights = np.array([np.interp(kelvin, known, row) for row in np.eye(len(known))])
    return np.tensordot(weights, np.array([table[at] for at in known]), (0, 0))


@dataclass(frozen=True)
class Tuning:
    black: NDArray[np.float64] | None  # of R, G and B, as shares of the range of the sensor's codes
    greys: Table  # red and blue over green
    kelvins: tuple[float, float]  # the range that is searched
    aside: tuple[float, float]  # how far a grey may lie towards green, and away from it
    matrices: Table
    brightness: NDArray[np.float64] | None  # shading tables are (rows, columns), at the centres of cells
    reds: Table
    blues: Table

    def shading(self, kelvin: float) -> NDArray[np.float64] | None:
        if self.brightness is None:
            return None
        red, blue = (
            _at(table, kelvin) if table else np.ones_like(self.brightness) for table in (self.reds, self.blues)
        )
        cells = np.dstack([red / red.min(), np.ones_like(red), blue / blue.min()]) * self.brightness[..., None]
        return zones.resampled(cells, *((np.arange(2 * n + 1) / 2 - 0.5) / (n - 1) for n in red.shape))

    def _light(self, frame: RawFrame) -> tuple[float, NDArray[np.float64]]:
        """The temperature and the grey under which most zones are near grey."""
        means = zones.zone_means(frame, 24, 32)
        usable = (means[..., 1] > 1 / 2048) & (means.max(axis=2) < 0.95)
        lit = (means * zones.shading_at(frame, *means.shape[:2]))[usable]
        if not len(lit):
            return _USUAL_KELVIN, _at(self.greys, _USUAL_KELVIN)
        seen = lit[:, ::2] / lit[:, 1:2]

        def best(greys: NDArray[np.float64]) -> int:
            return int(np.minimum(((seen / greys[:, None] - 1) ** 2).sum(axis=2), _FARTHEST).sum(axis=1).argmin())

        kelvins = np.geomspace(*self.kelvins, 100)
        kelvin = float(kelvins[best(_at(self.greys, kelvins))])
        along = np.diff(_at(self.greys, [kelvin / 1.05, kelvin * 1.05]), axis=0)[0]
        across = np.array([along[1], -along[0]]) / max(np.hypot(*along), 1e-9)
        greys = _at(self.greys, kelvin) + np.linspace(-self.aside[0], self.aside[1], 15)[:, None] * across
        return kelvin, greys[best(greys)]

    def _kelvin_of(self, gains: tuple[float, ...]) -> float:
        kelvins = np.geomspace(min(self.greys), max(self.greys), 400)
        return float(kelvins[((_at(self.greys, kelvins) - gains[1] / np.array(gains[::2])) ** 2).sum(axis=1).argmin()])

    def _calibration(self, kelvin: float) -> ColourProfile | None:
        """One for each point of the curve of greys."""
        if not (self.greys and self.matrices):
            return None
        points = [
            colour.calibration_from(np.insert(grey, 1, 1), _at(self.matrices, at), colour.white_at(at))
            for at, grey in self.greys.items()
        ]
        return ColourProfile(tuple(points), _at(self.matrices, kelvin))

    def applied(self, frame: RawFrame, given: dict[str, Any]) -> RawFrame:
        """What is `given` stays, and so does a white balance that the frame brings."""

        def tuned(frame: RawFrame, **fields: Any) -> RawFrame:
            return overridden(
                frame, **{k: value for k, value in fields.items() if value is not None and k not in given}
            )

        if self.black is not None:
            codes = 1 if frame.white <= 2 else 2 ** np.ceil(np.log2(frame.white))
            frame = tuned(
                frame, black=[self.black["RGB".index(c)] * codes for c in frame.pattern.replace("MONO", "GGGG")]
            )
            frame = replace(frame, notes=tuple(note for note in frame.notes if note is not assumed(frame, "black")))
        frame, kelvin = tuned(frame, shading=self.shading(_USUAL_KELVIN)), _USUAL_KELVIN
        if frame.pattern == "MONO" or min(frame.mosaic.shape[:2]) < 2:
            return frame
        if self.greys and frame.white_balance:
            kelvin = self._kelvin_of(frame.white_balance)
        elif self.greys:
            kelvin = self._light(frame)[0]
            kelvin, grey = self._light(tuned(frame, shading=self.shading(kelvin)))
            frame = replace(frame, white_balance=(1 / grey[0], 1, 1 / grey[1]))
        frame = tuned(frame, shading=self.shading(kelvin), matrix=_at(self.matrices, kelvin) if self.matrices else None)
        frame = replace(frame, calibration=self._calibration(kelvin) or frame.calibration)
        return replace(frame, notes=(*frame.notes, f"tuned for {kelvin:.0f} K, and for the whole sensor, not flipped"))
