"""Report the newest saved benchmark run, compare it with an earlier one, and plot them all.

Times on a shared machine wander, so what is compared is each job's ratio to its peer in the same
run. Exits 1 if a whole job's ratio or an instruction count has got worse.
"""

import json
import math
import sys
from pathlib import Path
from typing import Any

import click

Run = dict[tuple[str, str], dict[str, Any]]  # by group and job

# By how much a figure may rise. A kernel's microseconds are too unsteady to fail a run on.
TOLERANCES = {"instructions": 0.02, "kernels": float("inf")}


def load(path: Path) -> Run:
    """Each benchmark's facts, and its `figure`: its median over its peer's, or its instructions per pixel."""
    run = {(b["group"], b["extra_info"]["job"]): b["extra_info"] for b in json.loads(path.read_text())["benchmarks"]}
    for (group, _), facts in run.items():
        # Jobs are timed in turn with their peers. Kernels name another benchmark instead.
        peer = run.get((group, facts.get("peer")))
        if peer and "best_ms_per_mp" in peer:  # as release 0.2.0 and those before it stored every run
            facts["figure"] = facts["best_ms_per_mp"] / peer["best_ms_per_mp"]
            continue
        if peer:
            facts.setdefault("peer_ms_per_mp", peer["ms_per_mp"])
        peer_time = facts.get("peer_ms_per_mp")
        facts["figure"] = facts["ms_per_mp"] / peer_time if peer_time else facts.get("instructions_per_pixel")
    return run


def report(now: Run, before: Run, tolerance: float) -> list[str]:
    """Prints the table, and returns what has got worse."""
    worse, last_group = [], None
    for (group, job), facts in now.items():
        if group != last_group:
            extra = "serial" if "serial_share" in facts else "bytes/px"
            heads = ("per pixel",) if group == "instructions" else ("ms/MP", "p95", extra, "peer's", "to peer")
            click.echo(f"\n{group:24}" + "".join(f"{head:>10}" for head in (*heads, "change")))
        last_group, figure, earlier = group, facts["figure"], before.get((group, job), {}).get("figure")
        cells = (
            [figure]
            if group == "instructions"
            else [
                facts["ms_per_mp"],
                facts["p95_ms_per_mp"],
                facts.get("bytes_per_pixel", facts.get("serial_share")),
                facts.get("peer_ms_per_mp"),
                figure,
            ]
        )
        change = figure / earlier - 1 if figure and earlier else None
        line = "".join(" " * 10 if cell is None else f"{cell:10.2f}" for cell in cells)
        click.echo(f"{job:24}{line}" + ("" if change is None else f"{change:+10.0%}"))
        if change is not None and change > TOLERANCES.get(group, tolerance):
            worse.append(f"{job} ({group}): {earlier:.2f} to {figure:.2f}")
    return worse


def plot(runs: dict[str, Run], path: Path) -> None:
    from matplotlib.figure import Figure

    newest = list(runs.values())[-1]
    groups = [group for group in dict.fromkeys(group for group, _ in newest) if group != "kernels"]
    figure = Figure(figsize=(9, 0.5 + 2.4 * len(groups)), layout="constrained")
    for number, group in enumerate(groups, 1):
        axes = figure.add_subplot(len(groups), 1, number, title=group, yscale="log")
        axes.set_ylabel("per pixel" if group == "instructions" else "time / peer's")
        for key in (key for key, facts in newest.items() if key[0] == group and facts["figure"]):
            axes.plot(
                list(runs), [run.get(key, {}).get("figure") or math.nan for run in runs.values()], "o-", label=key[1]
            )
        if axes.lines:
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")
    figure.savefig(path)


@click.command(help=__doc__)
@click.argument("against", required=False)
@click.option("--folder", default=".benchmarks", type=click.Path(exists=True, path_type=Path), show_default=True)
@click.option("--tolerance", default=0.25, show_default=True, help="The share by which a ratio may rise.")
def main(against: str | None, folder: Path, tolerance: float) -> None:
    files = list(folder.glob("*/[0-9]*.json"))
    if not files:
        raise click.ClickException(f"{folder} holds no saved run")
    platform = max(files, key=lambda file: file.stat().st_mtime).parent
    runs = {file.name.partition("_")[0]: load(file) for file in sorted(files) if file.parent == platform}
    *earlier, newest = runs
    if against is not None and against.zfill(4) not in runs:
        raise click.BadParameter(f"the saved runs are {', '.join(runs)}", param_hint="AGAINST")
    base = against.zfill(4) if against else earlier[-1] if earlier else None
    worse = report(runs[newest], runs[base] if base else {}, tolerance)
    plot(runs, folder / "history.png")
    click.echo(
        f"\nRun {newest}" + f", against run {base}" * bool(base) + f". The history is in {folder / 'history.png'}."
    )
    for line in worse:
        click.echo(f"Worse: {line}", err=True)
    sys.exit(bool(worse))


if __name__ == "__main__":
    main()
