"""`-o -`: the result goes to standard output, once it is whole."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click


@contextmanager
def or_file(output: str, suffix: str | None) -> Iterator[str]:
    """The name to write to: `output` itself, or for "-" a temporary file."""
    if output != "-":
        yield output
        return
    if suffix is None:
        raise click.UsageError("-o - needs --format")
    if sys.stdout.isatty():
        raise click.UsageError("standard output is a terminal; send it to a file or a pipe")
    import shutil
    import tempfile

    with tempfile.TemporaryDirectory(prefix="turbocam-") as folder:
        yield str(path := Path(folder, f"output.{suffix}"))
        with path.open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def require_one(output: str, inputs: tuple[Path, ...]) -> None:
    if output == "-" and (len(inputs) > 1 or inputs[0].is_dir()):
        raise click.UsageError("-o - takes one input file")
