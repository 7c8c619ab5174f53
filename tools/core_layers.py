"""Fail if a file of the core includes a header from a folder that is not below its own."""

import re
import sys
from pathlib import Path

CORE = Path(__file__).resolve().parents[1] / "bindings" / "core"

# From the top down. Folders on one line do not include each other.
LAYERS = [
    {"api"},
    {"motion", "net"},
    {"look", "turbo", "ala", "picture", "video"},
    {"noise"},
    {"camera"},
    {"runtime"},
]
DEPTH = {folder: depth for depth, folders in enumerate(LAYERS) for folder in folders}


def faults(core: Path) -> list[str]:
    found = []
    for path in sorted([*core.rglob("*.h"), *core.rglob("*.cpp")]):
        name = path.relative_to(core)
        if (own := name.parts[0]) not in DEPTH:
            found.append(f"{name}: its folder has no place in tools/core_layers.py")
            continue
        for other in re.findall(r'^\s*#\s*include "(?:\.\./)*(\w+)/', path.read_text(), re.MULTILINE):
            if other != own and DEPTH.get(other, -1) <= DEPTH[own]:
                found.append(f"{name}: {own} may not include {other}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(CORE)) or None)
