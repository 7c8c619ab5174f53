"""The flags that choose a simulated sensor."""

from pathlib import Path
from typing import Any

import click

from .._frame import noise_file
from .._frame.noise_model import as_noise_model
from .._runtime.errors import TurbocamError
from .._runtime.input_file import opened
from ..simulation import Sensor
from ..simulation._sensor import PHONES
from . import options

flags = options.together(
    click.option("--preset", type=options.any_case(*PHONES), help="One of SIDD's phones.  [default: N6]"),
    click.option("--noise", type=options.NOISE, help="Or a noise model, such as one from `turbocam calibrate`."),
    click.option("--flow", type=options.PATH, help="Or a saved Noise Flow."),
    click.option("--camera", help="Which of the flow's cameras."),
    click.option("--iso", type=click.IntRange(1), help="[default: 800 for a preset]"),
)


def chosen(given: dict[str, Any]) -> bool:
    return any(given[name] is not None for name in ("preset", "noise", "flow", "iso"))


def take_all(given: dict[str, Any]) -> list[tuple[Sensor, int | None]]:
    """Remove these flags, and return a sensor for each ISO and camera that they leave open."""
    preset, noise, flow, camera, iso = (given.pop(name) for name in ("preset", "noise", "flow", "camera", "iso"))
    if sum(value is not None for value in (preset, noise, flow)) > 1:
        raise click.UsageError("give only one of --preset, --noise and --flow")
    if flow:
        from ..learn import NoiseFlow

        model = NoiseFlow.load(flow)
        open_ones = [(name, at) for name, at in model.settings if camera in (None, name) and iso in (None, at)]
        return [(model.sensor(at, name), at) for name, at in open_ones or [(camera, iso)]]
    if camera:
        raise click.UsageError("--camera goes with --flow")
    if noise is None:
        return [(Sensor.preset(preset or "N6", iso or 800), iso or 800)]
    isos = [iso]
    if isinstance(noise, Path) and iso is None:
        with opened(noise) as file:
            isos = [entry.get("iso") for entry in noise_file.read(file)]
    return [(Sensor(as_noise_model(noise, at)), at and round(at)) for at in isos]


def take(given: dict[str, Any]) -> tuple[Sensor, int | None]:
    found = take_all(given)
    if len(found) > 1:
        raise TurbocamError(
            f"the model has ISO {', '.join(str(iso) for _, iso in found)}: choose with --iso, and --camera if need be"
        )
    return found[0]
