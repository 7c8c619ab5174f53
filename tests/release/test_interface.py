"""A program written against a release keeps working. `surface.py` records what each one offered."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
import surface
from numpy.testing import assert_allclose

HERE = Path(__file__).parent
each_release = pytest.mark.parametrize("release", sorted(HERE.glob("[0-9]*")), ids=lambda folder: folder.name)

# (parameter or flag, released default): the default now. The old value can still be asked for.
NEW_DEFAULTS = {("tone", "'phone'"): "'auto'", ("--tone", "phone"): "auto"}


def breaks(old, new):
    """How calls that fit the parameters `old` would fail or change under `new`."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    found = [
        f"{name} is newly needed"
        for name, kind, default in new
        if default is None and "VAR" not in kind and name not in [entry[0] for entry in old]
    ]
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            found.append(f"{name} is gone")
        elif kind != "KEYWORD_ONLY" and (now[name][1] != kind or ("VAR" not in kind and now[name][0] != place)):
            found.append(f"{name} has moved")
        elif default is not None and not same_default(name, default, now[name][2]):
            found.append(f"{name} has another default")
    return found


def same_default(name, old, new):
    """A dataclass may have gained fields at its end."""
    return new == NEW_DEFAULTS.get((name, old), old) or (old.endswith(")") and (new or "").startswith(f"{old[:-1]}, "))


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, []),
        (lambda a, b=1, *, d=2: 0, ["c is gone"]),
        (lambda a, c=2, b=1: 0, ["b has moved"]),
        (lambda a, b=5, *, c=2: 0, ["b has another default"]),
        (lambda a, b=1, *, c=2, d: 0, ["d is newly needed"]),
    ],
)
def test_a_break_is_noticed(changed, said):
    assert breaks(surface._parameters(lambda a, b=1, *, c=2: 0), surface._parameters(changed)) == said


@each_release
@pytest.mark.parametrize("module", surface.MODULES)
def test_names_and_parameters(need, release, module):
    if module == ".learn":
        need("module:torch")
    now, released = surface.names(module), json.loads((release / "names.json").read_text())[f"turbocam{module}"]
    assert released.keys() - now.keys() == set()
    assert {name: found for name, old in released.items() if old and (found := breaks(old, now[name]))} == {}


@each_release
def test_commands_and_flags(release):
    now, released = surface.flags(), json.loads((release / "flags.json").read_text())
    commands = {name.partition(" -")[0].partition(" argument")[0] for name in released}
    assert [n for n in now.keys() - released.keys() if now[n]["required"] and n.partition(" -")[0] in commands] == []
    for name, old in released.items():
        new, default = now[name], old.get("default")
        assert new["required"] <= old["required"], name
        assert new["values"] in (old["values"], -1 if old["values"] == 1 else None), name  # -1: it may be repeated
        if not old["values"] and not (default or new.get("default")):
            continue  # a switch that is off, which versions of click record differently
        assert new.get("default") == NEW_DEFAULTS.get((name.split()[-1], default), default), name
        assert not new.get("choices") or set(old["choices"] or [None]) <= set(new["choices"]), name


@each_release
def test_arguments_mean_what_they_meant(release):
    now = surface.results()
    for name, then in np.load(release / "results.npz").items():
        assert_allclose(now[name], then, atol=0.008, err_msg=name)


@each_release
@pytest.mark.parametrize("source", ["example.c", "interface.c"])
def test_c_programs_compile(need, release, source):
    """tests/android/test_export.py also links and runs the example."""
    need("cc")
    flags = ["-std=c11", "-Wall", "-Werror", "-fsyntax-only", f"-I{HERE.parents[1] / 'bindings' / 'include'}"]
    done = subprocess.run(["cc", *flags, release / source], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
