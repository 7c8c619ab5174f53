"""Flags that several commands share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from .._api.develop import set_threads
from .._api.methods import METHODS, Method
from .._camera.spaces import SPACES
from .._camera.tone import NAMED
from .._files import cube
from .._files.raw import profile
from .._files.raw.packings import PACKINGS, packing_named
from .._frame.raw_frame import PATTERNS
from .._runtime.errors import TurbocamError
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
sigma = click.option(
    "--sigma", type=float, help="The noise's standard deviation, in the picture's own units.  [default: found from it]"
)
threads = click.option(
    "--threads",
    type=click.IntRange(0, 256),
    expose_value=False,
    callback=lambda _context, _param, count: set_threads(count),
    help="Threads for the kernels.  [default: one per core]",
)

controls = together(
    click.option("--brightness", default=0.0, show_default=True, help="Stops on top of the automatic exposure."),
    click.option("--contrast", default=1.0, show_default=True, help="0 to 4."),
    click.option("--saturation", default=1.0, show_default=True, help="0 to 4; 0 is grey."),
    click.option("--temperature", type=float, help="Of the light, in kelvin. More makes the picture warmer."),
    click.option("--tint", default=0.0, show_default=True, help="-150 to 150, from green to magenta."),
    click.option("--sharpness", default=1.0, show_default=True, help="Of the auto look, 0 to 4."),
    click.option(
        "--subject",
        type=listed("LEFT,TOP,W,H"),
        help="The part that the auto look must expose well, as shares of the upright picture.",
    ),
    click.option("--scale", default=1.0, show_default=True, help="Of the picture's sides: above 0, at most 1."),
    click.option("--space", type=any_case(*SPACES), default="srgb", show_default=True, help="The colour space."),
)
CONTROLS = ("brightness", "contrast", "saturation", "temperature", "tint", "sharpness", "subject", "scale", "space")
hdr = together(
    click.option("--hdr", is_flag=True, help="Write Ultra HDR: a JPEG with a gain map for bright screens."),
    click.option("--headroom", default=3.0, show_default=True, help="With --hdr, the most stops above white."),
)
PICTURES = ("png", "jpg", "tif", "webp", "avif", "jxl", "npy")
look = together(
    click.option(
        "--tone", type=any_case(*NAMED), default="auto", show_default=True, help="A phone's look, or one curve."
    ),
    controls,
    click.option("--bits", type=click.Choice([8, 16]), default=8, show_default=True, help="Of each output sample."),
    click.option(
        "--upright/--no-upright", default=True, help="Turn the picture as the file says, or keep the sensor's."
    ),
    click.option(
        "--lut",
        type=PATH,
        callback=lambda _context, _param, path: path and cube.table_of(path),
        help="A .cube file to apply to the finished picture.",
    ),
)

sensor = together(
    click.option(
        "--profile",
        type=PATH,
        help="A TOML file that holds any of the flags from --size to --orientation; or a Raspberry Pi's tuning file.",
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
    click.option("--white-balance", type=WHITE_BALANCE, help="Gains; or auto, to find them whatever the file says."),
    click.option("--matrix", type=listed("N,..."), help="Nine numbers, row by row: camera RGB to linear sRGB."),
    click.option(
        "--noise", type=NOISE, help="Variance = SHOT * signal + READ, with the signal in 0..1; or a saved model."
    ),
    click.option(
        "--exposure",
        type=float,
        help="Stops, in place of the automatic exposure, so 1 may darken. To brighten, use --brightness.",
    ),
    click.option("--crop", type=listed("LEFT,TOP,W,H", int), help="The part of the frame to keep."),
    click.option("--orientation", type=int, help="1 to 8, as in EXIF."),
)


def take_sensor(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove the flags of `sensor`, and return them as arguments of read_raw."""
    if flags.get("temperature") is not None and flags["white_balance"] == "auto":
        raise click.UsageError("give --temperature or --white-balance auto, not both")
    path = flags.pop("profile")
    given = {key: value for key in profile.KEYS if (value := flags.pop(key, None)) is not None}
    return (profile.load(path) if path else {}) | given


_METHOD_FLAGS: dict[str, Decorator] = {
    "boost": click.option("--boost/--no-boost", default=None, help="Turbo: give detail back after smoothing."),
    "sigma_s": click.option("--sigma-s", type=float, help="turbo-paper: the spatial sigma, in pixels."),
    "sigma_r": click.option("--sigma-r", type=float, help="turbo-paper: the range sigma, of 255."),
    "noise_weight": click.option("--noise-weight", type=float, help="turbo-paper: lambda."),
    "iterations": click.option("--iterations", type=int, help="turbo-paper: of the domain transform."),
    "threshold": click.option("--threshold", type=float, help="ala: the deviation, of 255, that stops a window."),
    "sharpen": click.option("--sharpen", type=float, help="ala: the amount of the unsharp mask."),
    "weights": click.option("--weights", type=PATH, help="net, net-small: a file from `turbocam train`."),
}


# Click keeps the lines of a paragraph that starts with \b.
_METHODS_HELP = """\b
turbo: fast enough for video.
net-small: cleaner; twice as slow.
net: the cleanest; four times as slow.
turbo-paper: Turbo as published, for study.
ala: for study; patented (WO 2018/122008).
off: no denoising.
"""


def method(*flags: str) -> Decorator:
    return together(
        click.option(*flags, "method", type=any_case(*METHODS), default="turbo", show_default=True, help=_METHODS_HELP),
        click.option("--strength", default=1.0, show_default=True, help="A factor on the noise level; 0 is off."),
        *_METHOD_FLAGS.values(),
    )


def given(*names: str) -> list[str]:
    """Those of the parameters that the user has set."""
    source = click.get_current_context().get_parameter_source
    return [name for name in names if source(name) is click.core.ParameterSource.COMMANDLINE]


def warn_if_given(names: Iterable[str], to_what: str) -> None:
    flags = {param.name: param.opts[-1] for param in click.get_current_context().command.params}
    for name in given(*sorted(names)):
        say(f"warning: {flags[name]} does not apply to {to_what}")


def warn_of_unused_look(flags: dict[str, Any]) -> None:
    if not flags.get("hdr", True):
        warn_if_given(["headroom"], "a picture without --hdr")
    if flags["tone"] != "auto":
        warn_if_given(["sharpness", "subject"], f"--tone {flags['tone']}")


def method_given() -> bool:
    return bool(given("method", "strength", *_METHOD_FLAGS))


def take_method(flags: dict[str, Any]) -> Method:
    """Remove the flags of `method`, all but --strength, and return the method that they describe."""
    name = flags.pop("method")
    settings = {key: value for key in _METHOD_FLAGS if (value := flags.pop(key)) is not None}
    for key in settings.keys() - METHODS[name].__dataclass_fields__.keys():
        raise click.UsageError(f"--{key.replace('_', '-')} does not apply to the method {name}")
    return METHODS[name](**settings)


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
