"""The examples in docstrings run, and the manual's links and flags exist."""

import doctest
import importlib
import re
from pathlib import Path

import click
import pytest

import turbocam
from turbocam._cli import _turbocam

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
