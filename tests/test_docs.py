"""The examples in docstrings run, and the manual's links and flags exist."""

import doctest
import importlib
import re
import subprocess
from pathlib import Path

import click
import numpy as np
import pytest

import turbocam
from turbocam._cli import _turbocam
from turbocam._settings.methods import METHODS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGE = ROOT / "pipeline"
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>>" in path.read_text()
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted > 0 == failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_commands(page):
    text, context = page.read_text(), click.Context(_turbocam)
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / target).exists()
    for line in re.findall(r"^ *turbocam ([a-z].*)", text.replace("\\\n", " "), re.MULTILINE):
        command, words = _turbocam, re.split("[|#]", line)[0].split()
        while isinstance(command, click.Group):
            command = command.get_command(context, words.pop(0))
        flags = {flag for parameter in command.params for flag in parameter.opts + parameter.secondary_opts}
        assert {word for word in words if re.match("--?[a-z]", word)} <= flags


def test_every_public_name_is_documented():
    manual = "".join(page.read_text() for page in PAGES)
    modules = [
        turbocam,
        *(
            importlib.import_module(f"turbocam.{name}")
            for name in ("turbo", "simulation", "evaluation", "calibration", "android")
        ),
    ]
    assert [name for module in modules for name in module.__all__ if not re.search(rf"\b{name}\b", manual)] == []


def test_the_layout_in_the_manual_is_that_of_the_folders():
    table = (ROOT / "docs" / "contributing.md").read_text().partition("| Part |")[2].partition("\n\n")[0]
    named = {name for row in table.splitlines() for name in re.findall(r"`(\w+)`", row.split("|")[1])}
    homes = [ROOT / "kernels", ROOT / "bindings" / "core", PACKAGE / "turbocam", ROOT / "tests"]
    folders = {path.name.strip("_") for home in homes for path in home.iterdir() if path.is_dir()}
    assert folders - {"pycache", "reference", "release", "tools"} == named


@pytest.mark.parametrize("task", ["A phone's DNG", "A Raspberry Pi", "A sensor dump", "A folder of photographs"])
def test_the_tasks_work_as_typed(cli, frame, noisy, task):
    for name in ("night.dng", "pi.dng"):
        turbocam.write_dng(name, frame)
    Path("dump.raw").write_bytes(np.random.default_rng(0).integers(90, 110, 1920 * 1350, np.uint8).tobytes())
    Path("photos").mkdir()
    turbocam.write_picture("photos/a.jpg", noisy)
    section = (ROOT / "docs" / "tasks.md").read_text().partition(f"## {task}\n")[2].partition("\n## ")[0]
    lines = re.findall(r"^turbocam ([^#\n]*)", section, re.MULTILINE)
    assert lines
    for words in map(str.split, lines):
        cli(*words)
        assert "-o" not in words or Path(words[words.index("-o") + 1]).exists()


def test_the_worked_example_still_applies(need):
    need("git")
    edits = "".join(re.findall(r"```diff\n(.*?)```", (ROOT / "docs" / "how-it-works.md").read_text(), re.DOTALL))
    done = subprocess.run(["git", "apply", "--check", "-p0"], input=edits, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("command", ["develop", "denoise", "merge", "stream"])
def test_the_help_has_a_line_for_each_method(cli, command):
    lines = dict(re.findall(r"  ([a-z-]+): (.*)", cli(command, "--help").out))
    assert METHODS.keys() <= lines.keys()
    assert "patented" in lines["ala"]


def test_the_examples_of_own_code_run(cli, need, frame):
    need("module:torch")
    import torch

    for name in ("night.dng", "chart.dng"):
        turbocam.write_dng(name, frame)
    pages = "".join((ROOT / "docs" / name).read_text() for name in ("own-code.md", "how-it-works.md"))
    examples = [code for code in re.findall(r"```python\n(.*?)```", pages, re.DOTALL) if "develop(" in code]
    assert len(examples) == 3
    for code in examples:
        exec(code, names := {"np": np, "turbocam": turbocam, "model": torch.nn.AvgPool2d(3, 1, 1)})
        assert 1 < np.abs(names["picture"].astype(int) - turbocam.develop(frame)).mean() < 40
