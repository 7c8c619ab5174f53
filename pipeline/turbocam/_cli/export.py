"""turbocam export"""

from pathlib import Path

import click

from .._build.toolchain import TARGETS
from ..android import export
from . import options


@click.command("export")
@click.option("--target", required=True, type=options.any_case(*TARGETS))
@click.option("-o", "--output", required=True, type=options.PATH, metavar="DIR")
@click.option("--with-ala", is_flag=True, help="Include ALA, which is patented (WO 2018/122008).")
@click.option("--force", is_flag=True, help="Replace an earlier export in that folder.")
def command(target: str, output: Path, with_ala: bool, force: bool) -> None:
    """Write all that an app needs: compiled kernels, turbocam.h, the core and a CMake file."""
    export(target, output, with_ala=with_ala, overwrite=force, progress=True)
    click.echo(f"Exported for {target}. In CMake: add_subdirectory() this folder, and link to turbocam.")
