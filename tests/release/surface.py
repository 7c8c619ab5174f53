"""What a release promises, in a form that can be stored and compared.

    python tests/release/surface.py FOLDER

records the installed turbocam into a new folder beside this file. Run it once for each release.
"""

import dataclasses
import importlib
import inspect
import json
import sys
from pathlib import Path

import click
import numpy as np

import turbocam
from turbocam._cli import _turbocam
from turbocam.simulation import Camera, Sensor, expose, ideal

MODULES = ("", ".turbo", ".simulation", ".evaluation", ".calibration", ".android", ".learn")


def _parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def names(module):
    """The parameters of each public function, class and method; None for a value or an attribute."""
    found, home = {}, importlib.import_module(f"turbocam{module}")
    for name in home.__all__:
        thing = getattr(home, name)
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        found[name] = _parameters(thing) if callable(thing) and not is_error else None
        if inspect.isclass(thing) and not is_error:
            fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            for member in sorted({*dir(thing), *fields}):
                value = getattr(thing, member, None)
                if member[0] != "_":
                    found[f"{name}.{member}"] = _parameters(value) if inspect.isroutine(value) else None
    return found


def flags(command=_turbocam, path="turbocam"):
    """Each command's flags and arguments."""
    found = {}
    for position, p in enumerate(p for p in command.params if isinstance(p, click.Argument)):
        found[f"{path} argument {position}"] = {"required": p.required, "values": p.nargs}
    for p in (p for p in command.params if isinstance(p, click.Option)):
        for flag in p.opts + p.secondary_opts:
            found[f"{path} {flag}"] = {
                "required": p.required,
                "values": 0 if p.is_flag else -1 if p.multiple else p.nargs,
                "default": p.default if isinstance(p.default, str | int | float) else None,
                "choices": [str(choice) for choice in getattr(p.type, "choices", [])],
            }
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            found |= flags(command.get_command(None, name), f"{path} {name}")
    return found


def results():
    """What arguments mean: their results on a smooth scene, which no better filter changes much."""
    y, x = np.indices((24, 32))
    scene = np.dstack([70 + 3 * x, 80 + 3 * y, 150 - x - y]).astype(np.uint8)
    frame = dataclasses.replace(ideal(scene, Camera()), exposure=-0.5)
    counts = np.rint(frame.mosaic * 900 + 64).astype(np.uint16)

    def developed(source=frame, **options):
        picture = turbocam.develop(source, **{"tone": "srgb", "denoise": "off"} | options)
        return picture / (1 if picture.dtype.kind == "f" else np.iinfo(picture.dtype).max)

    def dump(**options):
        plain = {"size": (32, 24), "pattern": "GRBG", "black": 64, "white": 964, "white_balance": (2, 1, 1.5)}
        return developed(turbocam.read_raw(counts.tobytes(), noise=(0, 0), **plain | options))

    model = turbocam.NoiseModel(0.004, 0.0005)
    return {
        "tone srgb": developed(),
        "tone phone": developed(tone="phone"),
        "tone linear": developed(tone="linear"),
        "tone function": developed(tone=np.sqrt),
        "tone table": developed(tone=[0, 0.8, 1]),
        "tone pairs": developed(tone=[(0, 0), (0.1, 0.5), (1, 1)]),
        "bits": developed(bits=16),
        "exposure": developed(exposure=1),
        "white_balance": developed(white_balance=(1.5, 1, 2)),
        "matrix": developed(matrix=[[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
        "upright": developed(dataclasses.replace(frame, orientation=6), upright=False),
        **{f"skip {stage}": developed(skip=stage) for stage in ("shading", "white_balance", "demosaic", "matrix")},
        **{f"until {stage}": developed(until=stage, exposure=1) for stage in RELEASED_STAGES},
        **{f"orientation {n}": dump(orientation=n) for n in range(1, 9)},
        "crop": dump(crop=(3, 4, 20, 10)),
        "pattern": dump(pattern="GBRG"),
        "black": dump(black=(60, 70, 80, 90)),
        "white": dump(white=2000),
        "shading": dump(shading=[[1, 2], [1.5, 1]]),
        "offset and stride": dump(size=(30, 23), packing="raw16", stride=64, offset=64, pattern="BGGR"),
        "strength 0": turbocam.denoise(scene, strength=0) / 255,
        "variance": 100 * model.variance([0, 0.5, 1]),
        "simulated noise": 10
        * expose(scene // 255 + 120, Sensor(model), Camera(vignetting=1)).mosaic[::2, ::2].std()
        / 1023,
    }


RELEASED_STAGES = (
    "black",
    "shading",
    "white_balance",
    "highlights",
    "defects",
    "demosaic",
    "denoise",
    "matrix",
    "exposure",
)

if __name__ == "__main__":
    folder = Path(sys.argv[1])

    def listed(entries):
        return "{\n" + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()) + "\n}"

    modules = ",\n".join(f'"turbocam{module}": {listed(names(module))}' for module in MODULES)
    (folder / "names.json").write_text(f"{{\n{modules}\n}}\n")
    (folder / "flags.json").write_text(listed(flags()) + "\n")
    np.savez_compressed(folder / "results.npz", **{name: np.float16(value) for name, value in results().items()})
