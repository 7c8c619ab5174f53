"""turbocam train"""

from pathlib import Path
from typing import Any

import click

from .._runtime.errors import TurbocamError
from ..evaluation import Case, find_pairs
from . import batch, options, sensors


def _fit_flow(cases: list[Case], output: Path, steps: int | None, seed: int, force: bool) -> None:
    from ..learn import NoiseFlow

    if not all(case.raw for case in cases):
        raise TurbocamError("Noise Flow is fitted to raw pairs, not to finished pictures")
    held_out = cases[3::4]
    flow = NoiseFlow.fit(
        (case.load() for case in cases if case not in held_out), steps=steps or 3000, seed=seed, progress=True
    )
    flow.save(output, overwrite=force)
    known = [pair for pair in (case.load() for case in held_out) if flow.knows(pair[0])]
    click.echo(f"{'held-out pairs' if known else 'training pairs':16}{'NLL':>9}{'KL':>9}")
    for name, score in flow.compare(known or (case.load() for case in cases if case not in held_out)).items():
        click.echo(f"{name:16}{score['nll']:9.4f}{score['kl']:9.4f}")


@click.command("train")
@click.argument("pictures", required=False, type=options.PATH)
@click.option("-o", "--output", required=True, type=options.PATH, help="The file for --weights, or for --flow.")
@click.option(
    "--pairs", type=options.PATH, help="Fine-tune on this folder of real pairs, named as for `turbocam evaluate`."
)
@sensors.flags
@click.option(
    "--kind",
    type=options.any_case("raw", "picture", "flow"),
    help="Only one of the networks; or fit Noise Flow to --pairs.",
)
@click.option("--start", type=options.PATH, help="Fine-tune these weights: a file, net or net-small.  [default: net]")
@click.option("--teacher", type=options.PATH, help="Learn to give the pictures of these weights, named likewise.")
@click.option("--density", type=float, default=1, help="Prune the 3x3 layers to this share of their work, for speed.")
@click.option(
    "--steps", type=click.IntRange(1), help="For each network.  [default: 3000 to fine-tune; else 30000 or 50000]"
)
@click.option(
    "--widths",
    type=options.listed("N,N[,N]", int),
    help="The channels of its levels; more than those of --start widen it.  [default: 32,32]",
)
@click.option("--blocks", type=int, help="Residual blocks on its last level.  [default: 2]")
@click.option("--seed", default=0, show_default=True)
@options.force
def command(
    pictures: Path | None, output: Path, pairs: Path | None, kind: str | None, force: bool, **flags: Any
) -> None:
    """Train the network on a folder of clean PICTURES, or fine-tune it for a sensor.

    With no sensor, pairs or start, it trains from scratch, which takes an hour or two.
    Run the same command again to resume.
    """
    batch.require_outputs([output], [flags[name] for name in ("start", "teacher", "flow") if flags[name]], force)
    cases = find_pairs(pairs) if pairs else []
    if kind == "flow":
        if not cases:
            raise click.UsageError("--kind flow needs --pairs")
        return _fit_flow(cases, output, flags["steps"], flags["seed"], force)
    from ..learn import train

    chosen = [sensor for sensor, _ in sensors.take_all(flags)] if sensors.chosen(flags) else []
    train(
        output,
        pictures,
        sensors=chosen,
        pairs=cases,
        kind=kind,
        start=flags["start"],
        teacher=flags["teacher"],
        density=flags["density"],
        widths=flags["widths"],
        blocks=flags["blocks"],
        steps=flags["steps"],
        seed=flags["seed"],
        overwrite=force,
        progress=True,
    )
    click.echo(f"Wrote {output}; use it with --weights.")
