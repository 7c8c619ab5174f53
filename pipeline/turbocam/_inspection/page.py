"""Findings as one HTML page that needs no server. All text from outside is escaped."""

import base64
import io
from collections.abc import Sequence
from html import escape

from matplotlib.figure import Figure
from PIL import Image

from .findings import Findings, Picture, Series

_COLOURS = {"red": "#c33", "green": "#292", "blue": "#36c", "chroma": "#a4c"}
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 66em; margin: 2em auto; padding: 0 1em; color: #222 }
h1, td, li { overflow-wrap: anywhere }
th, td { padding: .15em 1.5em .15em 0; text-align: left; vertical-align: top; white-space: pre-wrap }
.row { display: flex; flex-wrap: wrap; gap: 1em }
figure { margin: 0; width: 316px }
figure.plot { width: 480px }
figure img { max-width: 100%; display: block }
.pair { position: relative; --at: 50% }
.pair img { display: block; image-rendering: pixelated }
.pair img + img { position: absolute; top: 0; clip-path: inset(0 0 0 var(--at)) }
.pair .sides { position: relative }
.pair .sides::after { content: ""; position: absolute; inset: 0 auto 0 var(--at); border-left: 2px solid #fff }
.pair .sides span { position: absolute; top: 0; padding: 0 .5em; color: #fff; background: #000a }
.pair .sides span + span { right: 0 }
.pair input { width: 100%; margin: .3em 0 }
</style>
"""
_SCRIPT = """<script>
addEventListener("input", ({ target }) => target.parentNode.style.setProperty("--at", target.value + "%"));
</script>
</html>
"""


def _image(data: io.BytesIO, kind: str, alt: str) -> str:
    return f'<img src="data:image/{kind};base64,{base64.b64encode(data.getvalue()).decode()}" alt="{escape(alt)}">'


def _picture(pixels: Picture, alt: str, kind: str = "png") -> str:
    Image.fromarray(pixels).save(data := io.BytesIO(), kind, quality=90)
    return _image(data, kind, alt)


def _figure(image: str, caption: str, kind: str = "") -> str:
    return f'<figure class="{kind}">{image}<figcaption>{escape(caption)}</figcaption></figure>'


def _plot(figure: Figure, caption: str) -> str:
    figure.savefig(data := io.BytesIO(), format="png", dpi=150)
    return _figure(_image(data, "png", caption), caption, "plot")


def _curves(series: Series, caption: str, **labels: str) -> str:
    axes = (figure := Figure((5, 3), layout="constrained")).subplots()
    for name, (xs, ys) in series.items():
        axes.plot(xs, ys, color=_COLOURS.get(name, "0.3"), label=name)
    axes.set(**labels)
    axes.legend(frameon=False)
    return _plot(figure, caption)


def _noise(found: Findings) -> list[str]:
    figure = Figure((5, 3), layout="constrained")
    axes, most = figure.subplots(), min(found.noise_map.max(), 3 * found.noise_map.mean())
    figure.colorbar(axes.imshow(found.noise_map, "magma", vmin=0, vmax=max(most, 1e-6)), label=found.noise_unit)
    axes.axis("off")
    curve = _curves(found.noise_curve, "By brightness", xlabel="level", ylabel="standard deviation")
    return [curve, _plot(figure, "Across the frame")]


def _sliders(found: Findings, method: str) -> list[str]:
    slider = f'<input type="range" aria-label="Border between before and after {escape(method)}">'
    return [
        f'<div class="pair"><div class="sides">{_picture(before, "before")}{_picture(after, "after")}'
        f"<span>before</span><span>after</span></div>{slider}</div>"
        for before, after in zip(found.crops["off"], found.crops[method], strict=True)
    ]


def _section(title: str, parts: Sequence[str], level: int = 2) -> str:
    return f'<h{level}>{escape(title)}</h{level}><div class="row">{"".join(parts)}</div>'


def _table(rows: dict[str, str]) -> str:
    return f"<table>{''.join(f'<tr><th>{escape(key)}<td>{escape(text)}' for key, text in rows.items())}</table>"


def page_of(name: str, facts: dict[str, str], notes: Sequence[str], found: Findings) -> str:
    stages = [
        _figure(
            _picture(pixels, stage, "jpeg"),
            (stage if ":" in stage else stage.replace("_", " ")) + ": did nothing" * (stage in found.idle),
        )
        for stage, pixels in found.stages.items()
    ]
    histograms = [
        _curves(series, found.clipping[title], title=title, ylabel="share of the samples", yscale="log")
        for title, series in found.histograms.items()
    ]
    assumed = "".join(f"<li>{escape(note)}" for note in notes) or "<li>Nothing"
    parts = [
        f"<title>{escape(name)}</title><h1>{escape(name)}</h1>",
        _section("What was assumed", [f"<ul>{assumed}</ul>"]),
        _section("After each stage", stages),
        "<h2>Before and after, at 100%</h2>",
        *(_section(method, _sliders(found, method), 3) for method in found.crops if method != "off"),
        _section("Histograms and clipping", histograms),
        _section("Noise", _noise(found)),
        _section("Time of one run", [_table({key: f"{1e3 * took:.0f} ms" for key, took in found.seconds.items()})]),
        _section("The file", [_table(facts)]),
    ]
    return _HEAD + "\n".join(parts) + _SCRIPT
