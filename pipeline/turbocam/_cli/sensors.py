"""The flags that choose a simulated sensor."""

from typing import Any

import click

from .._noise_model import as_noise_model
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


def take(given: dict[str, Any]) -> tuple[Sensor, int | None]:
    """Remove these flags, and return the sensor and its ISO."""
    preset, noise, flow, camera, iso = (given.pop(name) for name in ("preset", "noise", "flow", "camera", "iso"))
    if sum(value is not None for value in (preset, noise, flow)) > 1:
        raise click.UsageError("give only one of --preset, --noise and --flow")
    if flow:
        from ..learn import NoiseFlow

        return NoiseFlow.load(flow).sensor(iso, camera), iso
    if camera:
        raise click.UsageError("--camera goes with --flow")
    if noise is not None:
        return Sensor(as_noise_model(noise, iso)), iso
    return Sensor.preset(preset or "N6", iso or 800), iso or 800
