"""turbocam merge"""

import sys
from pathlib import Path
from typing import Any

import click

from .._api.merge import merge
from .._files.raw.folders import raw_suffixes
from .._settings.develop import MENDING, STAGES, Settings
from . import batch, options, settings, standard_output
from .console import decoders_silenced
from .saving import Saving, is_dng

_MANY = 10  # frames, from which a log shows progress too


@click.command("merge")
@click.argument("frames", nargs=-1, required=True, type=options.PATH)
@click.option(
    "-o", "--output", required=True, metavar="FILE", help="A picture or a .dng file; or -, for standard output."
)
@click.option("--format", "suffix", type=options.any_case(*options.PICTURES, "dng"), help="Of standard output.")
@click.option(
    "--reference",
    metavar="N|FILE",
    help="The frame whose view is kept, counted from 0.  [default: the sharpest, or the darkest]",
)
@click.option(
    "--full-colour/--mosaic",
    default=None,
    help="Keep all three colours of each pixel, or merge into a mosaic.  [default: full colour, but for a DNG]",
)
@options.quality()
@options.full_chroma
@options.force
@settings.denoiser("--denoise", "--method")
@settings.picture()
@settings.hdr
@options.sensor
@options.threads
def command(
    frames: tuple[Path, ...],
    output: str,
    suffix: str | None,
    reference: str | None,
    full_colour: bool | None,
    **flags: Any,
) -> None:
    """Align 2 to 100 raw frames of one scene, merge them, and develop the result.

    They may be a burst, or a bracket of exposures up to 8 stops apart.

    FRAMES are raw files, a folder of them, or a dump or .npy stack of several. An output that ends in
    .dng gets the merged frame undeveloped, with its lower noise profile.
    """
    sensor = options.take_sensor(flags)
    saving, files = Saving.take(flags, sensor), batch.expand(frames, raw_suffixes(sensor))
    if output != "-":
        options.warn_if_given(["suffix"], "an output whose name gives its format")
    with standard_output.or_file(output, suffix) as place:
        batch.require_outputs([target := Path(place)], files, saving.force)
        saving.require_target(target)
        saving.warn_of_unused([target], used=["skip"] * set(MENDING).issuperset(saving.settings.skip))
        if full_colour is None:
            full_colour = not (is_dng(target) or _needs_a_mosaic(saving.settings))
        progress = sys.stderr.isatty() or len(files) > _MANY
        with decoders_silenced():
            merged = merge(
                files,
                _number_of(reference, files),
                full_colour=full_colour,
                skip=saving.settings.off,
                progress=progress,
                **sensor,
            )
        saving.save(merged, target)


def _needs_a_mosaic(chosen: Settings) -> bool:
    """Whether the user asks to see or to change the frame before its demosaic."""
    early = STAGES[: STAGES.index("demosaic")]
    return chosen.until in early or "demosaic" in chosen.skip or any(stage in early for stage in chosen.after or ())


def _number_of(reference: str | None, files: list[Path]) -> int | None:
    if reference is None or reference.isdecimal():
        return None if reference is None else int(reference)
    for number, path in enumerate(files):
        if reference == path.name or Path(reference).resolve() == path.resolve():
            return number
    raise click.UsageError(f"--reference {reference} is neither a number nor one of the frames")
