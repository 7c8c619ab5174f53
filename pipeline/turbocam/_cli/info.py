"""turbocam info"""

import json
import warnings
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._api.denoise import as_picture
from .._api.development import Development
from .._camera import auto, light
from .._camera.capture import white_balance_of
from .._files.movie import kinds
from .._files.picture import reader
from .._files.picture.extras import shot_of
from .._files.raw.reader import read_raw
from .._frame.raw_frame import RawFrame
from .._noise import blind
from .._noise.estimate import estimate_noise
from .._runtime.errors import TurbocamWarning, about
from .._settings.develop import Settings
from . import options
from .console import decoders_silenced, printable

_NOTICEABLE = 0.05  # stops


def describe_frame(path: Path, frame: RawFrame) -> dict[str, Any]:
    height, width = frame.mosaic.shape[:2]
    notes, shot = list(frame.notes), frame.metadata
    if frame.white_balance is None and frame.pattern != "MONO":
        notes.append("white balance from the frame's colours")
    if frame.matrix is None and frame.pattern != "MONO":
        notes.append("no colour matrix is applied")
    if frame.exposure is None:
        notes.append("exposure from the frame's brightness")
    if frame.noise is None:
        notes.append("no noise profile: the noise is estimated from the frame")
    noise = frame.noise or estimate_noise(frame)
    job = Development(frame, Settings(noise=noise))
    look, faults = job.look(_native.Context()), job.faults(_native.Context())
    if look["withheld"] >= _NOTICEABLE:
        notes.append(
            f"noise limits the exposure: the picture stays {look['withheld']:.1f} stops darker than it would be"
        )
    kelvin = light.temperature_of(frame)
    return {
        "version": 1,
        "file": str(path),
        "make": shot.make,
        "model": shot.model,
        "iso": shot.iso,
        "exposure_time": shot.exposure_time,
        "date": shot.date and shot.date.isoformat(),
        **{
            name: getattr(shot, name)
            for name in ("time_zone", "lens", "f_number", "focal_length", "position", "artist", "copyright", "rating")
        },
        "keywords": list(shot.keywords) or None,
        "size": [width, height],
        "crop": list(frame.crop or (0, 0, width, height)),
        "subject_area": frame.subject_area,
        "orientation": frame.orientation,
        "pattern": frame.pattern,
        "dtype": frame.mosaic.dtype.name,
        "black": list(frame.black),
        "white": frame.white,
        "white_balance": list(white_balance_of(frame)),
        "temperature": kelvin and int(round(kelvin, -1)),
        "matrix": (np.eye(3) if frame.matrix is None else frame.matrix).tolist(),
        "hue_map": None if frame.hue_map is None else frame.hue_map.shape[:3],
        "shading": None
        if frame.shading is None
        else {"grid": frame.shading.shape[1::-1], "largest": float(frame.shading.max())},
        "exposure": auto.auto_exposure(frame) if frame.exposure is None else frame.exposure,
        "look": {name: round(value, 5 if name == "flare" else 2) + 0 for name, value in look.items()},
        "streaks": {"rows": round(faults.row_streaks, 6), "columns": round(faults.column_streaks, 6)},
        "greens": {"least": round(float(faults.greens.min()), 4), "most": round(float(faults.greens.max()), 4)},
        "fringes": {"red": round(faults.fringes[0], 6), "blue": round(faults.fringes[1], 6)},
        "noise": {"shot": noise.shot, "read": noise.read, "source": "given" if frame.noise else "estimated"},
        "notes": notes,
    }


def _noise_of(path: Path, pixels: NDArray[Any]) -> dict[str, Any]:
    with about(path):
        noise = blind.measure(as_picture(pixels[..., :1] if pixels.shape[2:] == (2,) else pixels))
    luma, *chroma = noise.typical().T
    clean = noise.sigma[1].sum(axis=0) < noise.typical()[1].sum() / 4
    return {
        "noise": {"luma": float(luma[0]), "chroma": float(np.mean(chroma, axis=0)[0]), "source": "estimated"},
        "noise_by_scale": {"luma": luma.tolist(), "chroma": np.mean(chroma, axis=0).tolist()},
        "notes": [f"{clean.mean():.0%} of the picture has far less noise than that"] * bool(clean.mean() >= 0.05),
    }


def describe_picture(path: Path) -> dict[str, Any]:
    pixels, extras = reader.load(path)
    (height, width, channels), shot = np.atleast_3d(pixels).shape, shot_of(extras)
    return {
        "version": 1,
        "file": str(path),
        **{name: getattr(shot, name) for name in ("make", "model", "iso", "exposure_time", "f_number", "lens")},
        "size": [width, height],
        "channels": channels,
        "dtype": pixels.dtype.name,
        **_noise_of(path, np.atleast_3d(pixels)),
    }


def describe_video(path: Path) -> dict[str, Any]:
    kinds.require_pyav(path)
    from .._files.movie.facts import facts_of

    facts, luma = facts_of(path)
    noise = {"luma": _noise_of(path, luma)["noise"]["luma"], "source": "estimated, on the first frame"}
    return {"version": 1, "file": str(path), **facts, "noise": noise}


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} {_text(part)}" for key, part in value.items())
    if isinstance(value, list | tuple):
        return (" | " if isinstance(value[0], list) else " ").join(map(_text, value))
    return f"{value:.5g}" if isinstance(value, float) else printable(str(value))


def rows_of(facts: dict[str, Any]) -> dict[str, str]:
    shown = {key: value for key, value in facts.items() if value is not None and key not in ("version", "notes")}
    return {key.replace("_", " "): _text(value) for key, value in shown.items()}


@click.command("info")
@click.argument("file", type=options.PATH)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.sensor
def command(file: Path, as_json: bool, **flags: Any) -> None:
    """Show what was read from a raw file, a picture or a video, and its noise."""
    with warnings.catch_warnings(), decoders_silenced():
        warnings.simplefilter("ignore", TurbocamWarning)  # they are among the notes
        flags_given, sensor = list(flags), options.take_sensor(flags)
        if kinds.is_video(file):
            options.warn_if_given(flags_given, "a video")
            facts = describe_video(file)
        elif not sensor and reader.is_picture(file):
            facts = describe_picture(file)
        else:
            facts = describe_frame(file, read_raw(file, **sensor))
    if as_json:
        return click.echo(json.dumps(facts, indent=2))
    for name, text in rows_of(facts).items():
        click.echo(f"{name:15}{text}")
    for note in facts["notes"]:
        click.echo(f"{'note':15}{printable(note)}")
