"""libcamera's tuning files for Raspberry Pi cameras, of versions 1 and 2."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._camera.tuning import Table, Tuning
from ..._runtime import checks
from ..._runtime.errors import TurbocamError

_GRIDS = {192: (12, 16), 1024: (32, 32)}  # of the Pi 4 and before; of the Pi 5


def _grid(values: Any) -> NDArray[np.float64]:
    table = checks.numbers("a shading table", values, 1e-2, 1e2)
    if table.size not in _GRIDS:
        raise TurbocamError(f"a shading table has 192 or 1024 entries, not {table.size}")
    return table.reshape(_GRIDS[table.size])


def _kelvin(value: Any) -> float:
    return checks.number("a colour temperature", value, 500, 1e5)


def _shading(alsc: dict[str, Any], target: object) -> tuple[NDArray[np.float64] | None, Table, Table]:
    reds, blues = (
        {_kelvin(entry["ct"]): _grid(entry["table"]) for entry in alsc.get(f"calibrations_{name}", [])}
        for name in ("Cr", "Cb")
    )
    tables = [*reds.values(), *blues.values()]
    if "luminance_lut" in alsc:
        full = _grid(alsc["luminance_lut"])
    elif "corner_strength" in alsc:  # cos**4, near enough
        rows, columns = tables[0].shape if tables else _GRIDS[1024 if target == "pisp" else 192]
        ys, xs = np.indices((rows, columns)) - np.reshape([rows - 1, columns - 1], (2, 1, 1)) / 2
        wide = checks.number("asymmetry", alsc.get("asymmetry", 1), 0.01, 100)
        radii = ((xs * wide) ** 2 + ys**2) / ((columns / 2 * wide) ** 2 + (rows / 2) ** 2)
        full = (1 + radii * (np.sqrt(checks.number("corner_strength", alsc["corner_strength"], 1, 100)) - 1)) ** 2
    elif tables:
        full = np.ones_like(tables[0])
    else:
        return None, {}, {}
    if any(table.shape != full.shape for table in tables):
        raise TurbocamError("the shading tables differ in size")
    return 1 + (full - 1) * checks.number("luminance_strength", alsc.get("luminance_strength", 1), 0, 1), reds, blues


def _tuning(parts: dict[str, Any], target: object) -> Tuning:
    levels, awb = parts.get("rpi.black_level"), parts.get("rpi.awb", {})
    black = levels and [levels.get(f"black_level_{colour}", levels.get("black_level", 4096)) for colour in "rgb"]
    sensitivity = checks.numbers("sensitivity", [awb.get(f"sensitivity_{colour}", 1) for colour in "rb"], 0.1, 10)
    curve = (
        checks.numbers("ct_curve", awb["ct_curve"], 1e-2, 1e5).reshape(-1, 3) if "ct_curve" in awb else np.ones((0, 3))
    )
    # Without its Bayesian search, as for sensors with no infrared filter, libcamera ignores the curve.
    bayes = awb.get("bayes", 1) is not False and checks.number("bayes", awb.get("bayes", 1))
    greys = {_kelvin(row[0]): row[1:] / sensitivity for row in curve if bayes}
    modes = awb.get("modes", {})
    mode: dict[str, Any] = modes.get("auto") or next(iter(modes.values()), {})
    less, more = (checks.number(key, awb.get(key, 0.01), 0, 1) for key in ("transverse_neg", "transverse_pos"))
    return Tuning(
        checks.numbers("the black level", black, 0, 32768) / 65536 if black else None,
        greys,
        (_kelvin(mode.get("lo", min(greys, default=2500))), _kelvin(mode.get("hi", max(greys, default=8000)))),
        (less, more),
        {
            _kelvin(entry["ct"]): checks.numbers("a colour matrix", entry["ccm"], -100, 100).reshape(3, 3)
            for entry in parts.get("rpi.ccm", {}).get("ccms", [])
        },
        *_shading(parts.get("rpi.alsc", {}), target),
    )


def looks_like(text: str) -> bool:
    """After any comments and YAML's marks there comes a brace, or a key with a colon. TOML has neither."""
    first = re.search(r"^[ \t]*(?:---[ \t]*)?(?!---)([^\s#%].*)", text, re.MULTILINE)
    return bool(first and re.match(r"""\{|["']?[\w.]+["']?[ \t]*:(\s|$)""", first[1]))


def _load(text: str) -> Any:
    """libcamera reads them as YAML. Nearly all are JSON too, which is read far more quickly."""
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    import yaml

    class Loader(yaml.SafeLoader):
        def compose_node(self, parent: Any, index: Any) -> Any:
            if self.check_event(yaml.AliasEvent):
                raise ValueError("libcamera takes no aliases")
            return super().compose_node(parent, index)

    Loader.add_implicit_resolver(
        "tag:yaml.org,2002:float", re.compile(r"[-+]?[\d.]+[eE][-+]?\d+$"), list("-+.0123456789")
    )
    try:
        return yaml.load(text.expandtabs(), Loader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise TurbocamError(f"not valid JSON or YAML: {' '.join(str(error).split())[:160]}") from None


def parse(text: str) -> Tuning:
    root = _load(text)
    try:
        version = root.get("version", 1)
        if checks.number("the version", float(version) if isinstance(version, str) else version) >= 3:
            raise TurbocamError(f"this turbocam reads tuning files up to version 2, not {version}")
        parts = {name: part for entry in root.get("algorithms", [root]) for name, part in entry.items()}
        if not any(name.startswith("rpi.") for name in parts):
            raise TurbocamError("neither a sensor profile, which is TOML, nor a Raspberry Pi's tuning file")
        return _tuning(parts, root.get("target"))
    except TurbocamError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise TurbocamError(f"the tuning file is damaged: {cause}") from None
