"""The outcome of an evaluation, as a table, as JSON and as a page."""

import base64
import io
import json
from dataclasses import asdict, dataclass, field
from html import escape
from statistics import mean, median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._settings.methods import METHODS

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 64em; margin: 2em auto; padding: 0 1em; color: #222 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .9em; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, td:first-child { text-align: left }
h3, figcaption { overflow-wrap: anywhere }
.plot { max-width: 100%; margin-top: 1.5em }
.crops { display: flex; flex-wrap: wrap; gap: .5em }
figure { margin: 0; width: 240px }
figure img { width: 240px; image-rendering: pixelated }
"""
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>turbocam evaluation</title>
<style>{style}</style>
<h1>{title}</h1>
<table>{rows}</table>
<img class="plot" src="{plot}" alt="PSNR against time">
<h2>Centre crops</h2>
{crops}
</html>
"""
_TRACK_NAMES = {"srgb": "sRGB to sRGB", "raw": "raw to raw", "raw-srgb": "raw to sRGB"}


@dataclass(frozen=True)
class Score:
    case: str
    method: str
    psnr: float
    ssim: float
    ms_per_mp: float


def _data_uri(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


@dataclass(frozen=True)
class Report:
    """`scores` has an entry for each case and method, with case, method, psnr, ssim and ms_per_mp."""

    track: str
    vst: bool
    scores: list[Score]
    _crops: list[tuple[str, dict[str, NDArray[np.uint8]]]] = field(default_factory=list, repr=False)

    def summary(self) -> dict[str, dict[str, float]]:
        """For each method: the mean PSNR and SSIM, and the median time."""
        by_method: dict[str, list[Score]] = {}
        for score in self.scores:
            by_method.setdefault(score.method, []).append(score)
        return {
            method: {
                "psnr": mean(s.psnr for s in own),
                "ssim": mean(s.ssim for s in own),
                "ms_per_mp": median(s.ms_per_mp for s in own),
            }
            for method, own in by_method.items()
        }

    def _title(self) -> str:
        pairs = len(self.scores) // len(self.summary())
        return f"{_TRACK_NAMES[self.track]}{', peers stabilised' * self.vst}, {pairs} pair{'s' * (pairs != 1)}"

    def _rows(self) -> list[tuple[str, str, str, str]]:
        return [("method", "PSNR dB", "SSIM", "ms/MP")] + [
            (method, f"{s['psnr']:.2f}", f"{s['ssim']:.4f}", f"{s['ms_per_mp']:,.1f}")
            for method, s in self.summary().items()
        ]

    def table(self) -> str:
        width = max(len(row[0]) for row in self._rows())
        lines = [row[0].ljust(width) + "".join(cell.rjust(11) for cell in row[1:]) for row in self._rows()]
        return "\n".join([self._title(), *lines])

    def json(self) -> str:
        head = {"format": "turbocam-evaluation", "version": 1, "track": self.track, "vst": self.vst}
        return json.dumps(head | {"summary": self.summary(), "scores": list(map(asdict, self.scores))}, indent=1)

    def draw(self, axes: Any) -> None:
        """Plot quality against time on Matplotlib axes. Ours are blue; the noisy input is a line."""
        for method, s in self.summary().items():
            if method == "off":
                axes.axhline(s["psnr"], color="0.6", linestyle=":", label="not denoised")
                axes.legend(loc="lower right", frameon=False)
                continue
            point = s["ms_per_mp"], s["psnr"]
            axes.plot(*point, "o", color="tab:blue" if method in METHODS else "0.35")
            axes.annotate(method, point, xytext=(6, -1), textcoords="offset points", va="center", parse_math=False)
        axes.set(xscale="log", xlabel="ms per megapixel", ylabel="PSNR, dB", title=self._title())
        axes.margins(x=0.3, y=0.15)
        axes.grid(alpha=0.25)

    def _figures(self) -> str:
        import imagecodecs

        psnrs = {(score.case, score.method): f", {score.psnr:.2f} dB" for score in self.scores}
        parts = []
        for case, crops in self._crops:
            parts.append(f'<h3>{escape(case)}</h3><div class="crops">')
            for method, crop in crops.items():
                source, caption = (
                    _data_uri(bytes(imagecodecs.png_encode(crop))),
                    escape(method + psnrs.get((case, method), "")),
                )
                parts.append(f'<figure><img src="{source}" alt="{caption}"><figcaption>{caption}</figcaption></figure>')
            parts.append("</div>")
        return "\n".join(parts)

    def html(self) -> str:
        """One page that needs no other file: the table, the plot, and crops at three times their size."""
        from matplotlib.figure import Figure

        figure, plot = Figure(figsize=(7.5, 4.2), layout="constrained"), io.BytesIO()
        self.draw(figure.subplots())
        figure.savefig(plot, format="png", dpi=120)
        rows = "\n".join(
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in zip(["th", *["td"] * len(self.summary())], self._rows(), strict=True)
        )
        return _PAGE.format(
            style=_STYLE, title=self._title(), rows=rows, plot=_data_uri(plot.getvalue()), crops=self._figures()
        )
