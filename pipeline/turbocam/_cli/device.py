"""turbocam device"""

import json
from pathlib import Path
from typing import Any

import click

from .._files.picture import writer as picture_writer
from .._files.raw.reader import read_raw
from .._runtime.output_file import whole_file
from .._settings.methods import METHODS
from ..android import Device, devices
from ..android._emulator import QEMU
from . import batch, options, settings
from .console import printable
from .saving import Saving

_device = options.together(
    click.option("-s", "--serial", help="Which of adb's devices.  [default: ANDROID_SERIAL, or the only one]"),
    click.option("--emulate", type=options.any_case(*QEMU), help="No phone: run under qemu-user."),
    click.option("--abi", type=options.any_case(*QEMU), help="One of the phone's ABIs other than its first."),
    click.option("--threads", type=click.IntRange(0, 256), help="[default: one per core]"),
    click.option("--cores", type=options.listed("N,N,...", int), default=[], help="Run on these cores only."),
    click.option("--timeout", default=600.0, show_default=True, help="Seconds for any one transfer or job."),
)


def _open(flags: dict[str, Any]) -> Device:
    chosen = {name: flags.pop(name) for name in ("serial", "emulate", "abi", "threads", "cores", "timeout")}
    return Device(**chosen, progress=True)


@click.group("device")
def command() -> None:
    """Run the same kernels on an Android phone, through adb."""


@command.command("list")
def list_devices() -> None:
    """List the devices that adb sees."""
    lines = [f"{device.serial:24} {device.state:14} {device.model}".rstrip() for device in devices()]
    click.echo("\n".join(map(printable, lines)) or "No device is connected.")


@command.command()
@click.argument("file", type=options.PATH)
@click.option("-o", "--output", required=True, type=options.PATH, help="A .png, .jpg, .tif or .npy file.")
@options.force
@_device
@settings.denoiser("--denoise", "--method")
@settings.picture("after")
@options.sensor
def run(file: Path, output: Path, **flags: Any) -> None:
    """Develop a raw file on the device."""
    sensor = options.take_sensor(flags)
    saving = Saving.take(flags, sensor)
    batch.require_outputs([output], [file], saving.force)
    picture_writer.require_format(output, f"uint{saving.settings.bits}")
    saving.warn_of_unused([output])
    frame = read_raw(file, **sensor)
    with _open(flags) as device:
        picture = device.develop(frame, **settings.keywords_of(saving.settings))
    saving.write(picture, frame, output)


@command.command()
@click.argument("file", required=False, type=options.PATH)
@_device
@options.sensor
def verify(file: Path | None, **flags: Any) -> int:
    """Compare every method on the device with this machine. Exits 1 if any differs."""
    frame = read_raw(file, **options.take_sensor(flags)) if file else None
    with _open(flags) as device:
        comparisons = device.verify(frame)
    click.echo("\n".join([printable(f"{device.model} ({device.abi}) against this machine"), *map(str, comparisons)]))
    return int(not all(comparison.ok for comparison in comparisons))


@command.command()
@click.argument("file", required=False, type=options.PATH)
@click.option(
    "--denoise",
    "methods",
    multiple=True,
    type=options.any_case(*METHODS),
    help="Repeat it.  [default: off, turbo, net-small, net]",
)
@click.option("--rounds", default=20, show_default=True)
@click.option("--warm-up", default=3, show_default=True, help="Rounds that are not timed.")
@click.option("--cool-down", default=10.0, show_default=True, help="The most seconds to wait between methods.")
@click.option("--json", "json_file", type=options.PATH, help="Write the times here, in pytest-benchmark's format.")
@options.force
@_device
@options.sensor
def bench(file: Path | None, methods: tuple[str, ...], json_file: Path | None, force: bool, **flags: Any) -> None:
    """Time develop on the device, on FILE or on a simulated frame."""
    batch.require_outputs([json_file] if json_file else [], [file] if file else [], force)
    sensor = options.take_sensor(flags)
    frame = read_raw(file, **sensor) if file else None
    with _open(flags) as device:
        times = device.bench(frame, methods or ("off", "turbo", "net-small", "net"), **flags)
    click.echo(
        printable(f"{device.model} ({device.abi})") + "; emulated, so these times are meaningless" * device.emulated
    )
    click.echo(f"{'method':13}{'median ms/MP':>13}{'p95 ms/MP':>11}{'threads':>9}  Celsius")
    for benchmark in times["benchmarks"]:
        facts = benchmark["extra_info"]
        heat = " to ".join(f"{facts[key]:.0f}" for key in ("celsius_before", "celsius_after") if facts[key]) or "-"
        times_per_mp = f"{facts['ms_per_mp']:13.1f}{facts['p95_ms_per_mp']:11.1f}"
        click.echo(f"{benchmark['param']:13}{times_per_mp}{facts['threads']:9}  {heat}")
    if json_file:
        with whole_file(json_file, force) as stream:
            stream.write(json.dumps(times, indent=1).encode())
