"""Draw the manual's plot of quality against time, from files that `turbocam evaluate --json` wrote, one panel each."""

import json
from pathlib import Path

import click
from matplotlib.figure import Figure

from turbocam.evaluation import Report
from turbocam.evaluation._report import Score


@click.command(help=__doc__)
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
def main(files: tuple[Path, ...], output: Path) -> None:
    figure = Figure(figsize=(6.4 * len(files), 5.2), layout="constrained")
    for axes, file in zip(figure.subplots(1, len(files), squeeze=False)[0], files, strict=True):
        saved = json.loads(file.read_text())
        Report(saved["track"], saved["vst"], [Score(**score) for score in saved["scores"]]).draw(axes)
        axes.set_title(f"{file.stem}: {axes.get_title()}", fontsize="medium", parse_math=False)
    figure.savefig(output, dpi=100)


if __name__ == "__main__":
    main()
