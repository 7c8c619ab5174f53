"""turbocam evaluate"""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from .._api.develop import set_threads
from .._files.picture.reader import SUFFIXES
from .._runtime.output_file import whole_file
from .._settings.methods import Method, Net
from ..evaluation import evaluate, find_pairs, simulated, write_submission
from ..evaluation._tracks import TRACKS
from . import batch, cluster, options, sensors


def _files_read(inputs: tuple[Path, ...], flags: dict[str, Any]) -> list[Path]:
    """All that an output must not replace: the pictures within the inputs, and the files that flags name."""
    within = [file for path in inputs for file in path.rglob("*") if file.suffix.lower() in (*SUFFIXES, ".dng", ".mat")]
    return [*inputs, *within, *(flags[name] for name in ("weights", "noise", "flow") if isinstance(flags[name], Path))]


@contextmanager
def _executor(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler:
        with cluster.connected(scheduler) as client:
            yield client.get_executor(pure=False)
    elif jobs > 1:
        with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), set_threads, (1,)) as pool:
            yield pool
    else:
        yield None


@click.command("evaluate")
@options.inputs
@click.option(
    "-m",
    "--method",
    "--methods",
    "names",
    multiple=True,
    metavar="NAME",
    help="Repeat it, or use commas: off, turbo, net-small, net, ala, turbo-paper; nlm, bilateral, bm3d; "
    "module:function. A peer with -tuned after its name has its sigma tuned against each truth.  "
    "[default: off, turbo, net-small, net, peers]",
)
@click.option(
    "--weights",
    type=options.PATH,
    help="For net, or for net-small if that alone is named: a file from `turbocam train`.",
)
@click.option("--track", type=options.any_case(*TRACKS), help="[default: srgb for pictures, raw-srgb for raw frames]")
@click.option("--vst", is_flag=True, help="On the raw tracks, run peers under the variance-stabilising transform.")
@click.option("--simulate", is_flag=True, help="The inputs are clean pictures: expose them with the sensor below.")
@sensors.flags
@click.option("--limit", type=click.IntRange(1), help="Take only this many pairs, evenly spread.")
@click.option("--jobs", type=click.IntRange(1), default=1, help="Worker processes, of one thread each.")
@options.scheduler
@click.option("--json", "json_file", type=options.PATH, help="Write all scores here.")
@click.option("--html", "html_file", type=options.PATH, help="Write a report with a plot and crops here.")
@click.option(
    "--submit", type=options.PATH, help="Score nothing, but write a SIDD (.csv, .mat) or DND (folder) submission."
)
@options.force
@options.threads
def command(
    inputs: tuple[Path, ...], names: tuple[str, ...], track: str | None, vst: bool, force: bool, **flags: Any
) -> None:
    """Score denoisers on pairs of noisy and clean pictures: PSNR, SSIM and ms/MP.

    INPUTS are folders of pairs named as in SIDD, PolyU or Nam, or SIDD's noisy block .mat files.
    """
    methods: dict[str, str | Method] = {name.strip(): name.strip() for listed in names for name in listed.split(",")}
    if flags["weights"]:
        methods["net-small" if methods.keys() & {"net", "net-small"} == {"net-small"} else "net"] = Net(
            flags["weights"].absolute()
        )
    if flags["scheduler"]:
        options.warn_if_given(["jobs"], "a cluster")
        inputs, flags = tuple(map(cluster.absolute, inputs)), cluster.absolute(flags)
    read = _files_read(inputs, flags)
    if flags["submit"]:
        options.warn_if_given(["scheduler"], "a submission")
        if not flags["submit"].is_dir():
            batch.require_outputs([flags["submit"]], read, force)
        if len(inputs) > 1 or len(methods) > 1:
            raise click.UsageError("a submission takes one input and one method")
        method = next(iter(methods.values()), "turbo")
        return write_submission(
            inputs[0], flags["submit"], method, track=track, vst=vst, overwrite=force, progress=True
        )

    outputs = {kind: flags[f"{kind}_file"] for kind in ("json", "html") if flags[f"{kind}_file"]}
    batch.require_outputs(list(outputs.values()), read, force)
    if flags["simulate"] or sensors.chosen(flags):
        sensor, _ = sensors.take(flags)
        cases = [case for path in inputs for case in simulated(path, sensor)]
    else:
        cases = [case for path in inputs for case in find_pairs(path)]
    count = min(flags["limit"] or len(cases), len(cases))
    cases = [cases[i * len(cases) // count] for i in range(count)]

    with _executor(flags["jobs"], flags["scheduler"]) as pool:
        report = evaluate(cases, methods, track=track, vst=vst, executor=pool, progress=True)
    click.echo(report.table())
    for kind, path in outputs.items():
        with whole_file(path, force) as stream:
            stream.write((report.json() if kind == "json" else report.html()).encode(errors="replace"))
