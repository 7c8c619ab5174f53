"""turbocam demo"""

import itertools
import timeit
from pathlib import Path
from typing import Any

import click
import cv2
import numpy as np
from numpy.typing import NDArray

from .._api.develop import develop
from .._files.picture.writer import write_picture
from .._runtime.output_file import require_free
from ..simulation import Sensor, chart, expose
from ..simulation._backlit import backlit
from . import options

_ZOOM, _DETAILS = 4, [(150, 345), (620, 380)]


def _psnr(picture: NDArray[Any], truth: NDArray[Any]) -> float:
    return float(10 * np.log10(255**2 / np.mean((picture - truth.astype(float)) ** 2)))


def _titled(picture: NDArray[np.uint8], label: str) -> NDArray[np.uint8]:
    title = np.full((48, picture.shape[1], 3), 24, np.uint8)
    cv2.putText(title, label, (14, 33), cv2.FONT_HERSHEY_SIMPLEX, 0.9, (240, 240, 240), 1, cv2.LINE_AA)
    return np.pad(np.vstack([title, picture]), [(0, 6), (3, 3), (0, 0)], constant_values=24)


def _with_details(picture: NDArray[np.uint8]) -> NDArray[np.uint8]:
    details = np.hstack([picture[y : y + 60, x : x + picture.shape[1] // 2 // _ZOOM] for x, y in _DETAILS])
    enlarged = np.pad(details.repeat(_ZOOM, 0).repeat(_ZOOM, 1), [(6, 0), (0, 0), (0, 0)], constant_values=24)
    return np.vstack([picture, enlarged])


def _free_name() -> Path:
    names = (Path(f"turbocam-demo{f'-{n}' if n > 1 else ''}.png") for n in itertools.count(1))
    return next(name for name in names if not name.exists())


@click.command("demo")
@click.option("-o", "--output", type=options.PATH, help="[default: turbocam-demo.png, numbered if that exists]")
@options.force
@options.threads
def command(output: Path | None, force: bool) -> None:
    """Expose two generated scenes as a phone would, develop them, and save before and after."""
    output = output or _free_name()
    require_free(output, force)
    truth = chart()
    frame = expose(truth, Sensor.preset("N6", 800))
    panels = []
    for method, label in (("off", "Without denoising"), ("turbo", "Turbo")):
        picture = develop(frame, denoise=method, tone="srgb")
        times = timeit.repeat(lambda m=method: develop(frame, denoise=m, tone="srgb"), number=1, repeat=9)  # type: ignore[misc]
        quality = f"{_psnr(picture, truth):.1f} dB"
        click.echo(f"{label:18} PSNR {quality}  {min(times) * 1e9 / frame.mosaic.size:5.1f} ms/MP")
        panels.append(_titled(_with_details(picture), f"{label}: {quality}"))
    room = expose(backlit((truth.shape[1], 480)), Sensor.preset("GP", 50))
    looks = [
        _titled(develop(room, tone="srgb"), "Backlit: one curve"),
        _titled(develop(room), "Backlit: the default look"),
    ]
    write_picture(output, np.vstack([np.hstack(panels), np.hstack(looks)]), overwrite=force)
    click.echo(f"Wrote {output}")
