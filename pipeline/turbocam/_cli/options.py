"""Flags that several commands share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from .._api.develop import set_threads
from .._files.raw import profile
from .._files.raw.packings import PACKINGS, packing_named
from .._frame.raw_frame import PATTERNS
from .._runtime.errors import TurbocamError
from .._settings.develop import DECLARED
from .console import say

Decorator = Callable[[Callable[..., Any]], Any]
PATH = click.Path(path_type=Path)


class Parsed(click.ParamType):
    """A value that `parse` reads from its text."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except TurbocamError as error:
            self.fail(str(error), param, ctx)
        except ValueError:
            self.fail(f"expected {self.name}, not {value!r}", param, ctx)


def listed(name: str, kind: Callable[[str], Any] = float) -> Parsed:
    return Parsed(name, lambda text: [kind(part) for part in text.replace(",", " ").split()])


def any_case(*choices: str) -> click.Choice[str]:
    return click.Choice(choices, case_sensitive=False)


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _noise(text: str) -> list[float] | Path:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        return Path(text)


SIZE = Parsed("WxH", profile.parse_size)
PACKING = Parsed("NAME", lambda text: packing_named(text) and text)
WHITE_BALANCE = Parsed(
    "R,G,B|auto", lambda text: "auto" if text.lower() == "auto" else [float(n) for n in text.replace(",", " ").split()]
)
NOISE = Parsed("SHOT,READ|FILE", _noise)

inputs = click.argument("inputs", nargs=-1, required=True, type=PATH)
force = click.option("--force", is_flag=True, help="Replace output files that exist.")
folders = together(
    click.option("--recursive", is_flag=True, help="Search folders to any depth, and mirror them in the output."),
    click.option("--skip-existing", is_flag=True, help="Pass over inputs whose output exists."),
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Of a Dask cluster, whose workers see the same files, to do the work."
)
full_chroma = click.option("--full-chroma", is_flag=True, help="Write AVIF in 4:4:4, which older phones cannot open.")
threads = click.option(
    "--threads",
    type=click.IntRange(0, 256),
    expose_value=False,
    callback=lambda _context, _param, count: set_threads(count),
    help="Threads for the kernels.  [default: one per core]",
)

PICTURES = ("png", "jpg", "tif", "webp", "avif", "jxl", "npy")

sensor = together(
    click.option(
        "--profile",
        type=PATH,
        multiple=True,
        help="A TOML file that holds flags of the sensor, the look or the denoiser; or a Raspberry Pi's tuning file. "
        "A second adds to the first.",
    ),
    click.option("--size", type=SIZE, help="Of a frame that has no header."),
    click.option(
        "--packing", type=PACKING, help=f"Of its samples: {', '.join(PACKINGS)}; or a driver's name, such as SRGGB10P."
    ),
    click.option("--stride", type=int, help="Bytes from one of its rows to the next."),
    click.option("--offset", type=int, help="Bytes before its first row."),
    click.option("--index", type=int, help="Which of its frames, if it has several; from 0."),
    click.option("--pattern", type=any_case(*PATTERNS), help="Colours of the top-left 2x2 cell."),
    click.option("--black", type=listed("N[,N,N,N]"), help="Black level, or one for each site of the cell."),
    click.option("--white", type=float, help="White level."),
    click.option("--white-balance", type=WHITE_BALANCE, help=DECLARED["white_balance"].described()),
    click.option("--matrix", type=listed("N,..."), help=DECLARED["matrix"].described()),
    click.option("--noise", type=NOISE, help=DECLARED["noise"].described()),
    click.option("--exposure", type=float, help=DECLARED["exposure"].described()),
    click.option("--crop", type=listed("LEFT,TOP,W,H", int), help="The part of the frame to keep."),
    click.option("--orientation", type=int, help="1 to 8, as in EXIF."),
    click.option("--greens", type=float, help="The red rows' greens over the blue rows'.  [default: found]"),
    click.option(
        "--fringes", type=listed("RED,BLUE"), help="The shares by which they are larger than green.  [default: found]"
    ),
)


@contextmanager
def as_wrong_call() -> Iterator[None]:
    """For checks of flags alone: a refusal then has the exit code 2."""
    try:
        yield
    except TurbocamError as error:
        raise click.UsageError(str(error)) from None


def take_sensor(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove the flags of `sensor`, and return them with the profiles' as arguments of read_raw."""
    paths = flags.pop("profile")
    own = {key: value for key in profile.KEYS if (value := flags.pop(key, None)) is not None}
    with as_wrong_call():
        profile.check(own)
    return profile.combined(profile.load(paths) if paths else {}, own)


def given(*names: str) -> list[str]:
    """Those of the parameters that the user has set."""
    source = click.get_current_context().get_parameter_source
    return [name for name in names if source(name) is click.core.ParameterSource.COMMANDLINE]


def warn_if_given(names: Iterable[str], to_what: str) -> None:
    flags = {
        param.name: max(param.opts, key=lambda flag: flag.startswith("--"))
        for param in click.get_current_context().command.params
    }
    for name in given(*sorted(names)):
        say(f"warning: {flags[name]} does not apply to {to_what}")


def file_or_folder(kinds: str) -> Decorator:
    return click.option(
        "-o",
        "--output",
        required=True,
        metavar="FILE|DIR/",
        help=f"A {kinds} file; a folder; or -, for standard output.",
    )


def quality(of: str = "JPEG, WebP, AVIF and JPEG XL") -> Decorator:
    return click.option(
        "--quality", type=click.IntRange(1, 100), default=95, show_default=True, help=f"Of {of} output."
    )
