"""The flags that follow from the declared settings, and the way back from them to a `Settings`."""

import threading
from collections.abc import Collection
from pathlib import Path
from typing import Any

import click

from .._camera.light import is_auto
from .._files import cube
from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._settings import own_code
from .._settings.declared import Setting, settings_of
from .._settings.develop import DECLARED, HEADROOM, STAGES, Settings, comes_before
from .._settings.layers import OF_METHODS, overlaid
from .._settings.methods import METHODS, SIGMA, STEADINESS, denoiser_of
from . import options
from .console import OwnCodeError, say

# Click keeps the lines of a paragraph that starts with \b.
_METHODS_HELP = """\b
turbo: fast enough for video.
net-small: cleaner; fast enough for a phone.
net: the cleanest; the slowest.
turbo-paper: Turbo as published, for study.
ala: for study; patented (WO 2018/122008).
off: no denoising.
module:function: your own.
"""
_OF_DENOISER = ("denoise", "strength", *OF_METHODS)
_OF_SENSOR = ("white_balance", "exposure", "matrix", "noise")  # these flags are in options.sensor
OF_PICTURE = tuple(name for name in DECLARED if name not in _OF_DENOISER + _OF_SENSOR)


class _OwnFunction:
    """A user's function. It goes to a cluster's worker as its name, and the folder that it was named in."""

    def __init__(self, name: str, folder: Path | None = None) -> None:
        self._name, self._folder = name, folder or Path.cwd()
        self._function, self._one_at_a_time = own_code.function_named(name, self._folder), threading.Lock()
        self.__wrapped__ = getattr(self._function, "forward", self._function)
        self.__module__, _, self.__name__ = name.partition(":")

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            with self._one_at_a_time:  # a batch has several files under way
                return self._function(*arguments, **keywords)
        except Exception as error:
            raise OwnCodeError(self._name) from error

    def __reduce__(self) -> tuple[type, tuple[str, Path]]:
        return type(self), (self._name, self._folder)


def _own_stage(text: str) -> tuple[str, own_code.Function]:
    stage, equals, name = text.partition("=")
    if not equals:
        raise ValueError
    return checks.choice("the stage", stage, STAGES), _OwnFunction(name)


def _method(text: str) -> str | own_code.Function:
    return _OwnFunction(text) if ":" in text else checks.choice("the method", text, METHODS)


def _by_stage(given: Collection[tuple[str, own_code.Function]]) -> dict[str, own_code.Function]:
    if len(after := dict(given)) < len(given):
        raise TurbocamError("a stage can have one function after it")
    return after


# What a flag needs beyond its declaration.
_FORMS: dict[str, dict[str, Any]] = {
    "bits": {"type": click.Choice([8, 16])},
    "skip": {"multiple": True, "metavar": "STAGE", "help": f"Switch a stage off: {', '.join(STAGES)}."},
    "until": {"metavar": "STAGE"},
    "after": {"type": options.Parsed("STAGE=MODULE:FUNCTION", _own_stage), "multiple": True, "default": ()},
    "lut": {"type": options.PATH},
    "weights": {"type": options.PATH},
    "subject": {"type": options.listed("LEFT,TOP,W,H")},
}


def flag(name: str, declared: Setting, **form: Any) -> options.Decorator:
    def checked(_context: click.Context, _param: click.Parameter, value: Any) -> Any:
        with options.as_wrong_call():
            return value if value is None else declared.checked(name, _by_stage(value) if name == "after" else value)

    word = name.replace("_", "-")
    switch = isinstance(declared.default, bool)
    kind = options.any_case(*declared.choices) if declared.choices else int if declared.whole else float
    usual = {"default": declared.default, "help": declared.described(), "callback": checked}
    usual |= {} if switch else {"type": kind, "show_default": bool(declared.default) or declared.default == 0}
    return click.option(f"--{word}/--no-{word}" if switch else f"--{word}", name, **usual | _FORMS.get(name, {}) | form)


def _method_flag(name: str, declared: Setting) -> options.Decorator:
    methods = ", ".join(method for method, kind in METHODS.items() if name in settings_of(kind))
    return flag(name, declared, default=None, show_default=False, help=f"For {methods}. {declared.described()}")


def denoiser(*names: str) -> options.Decorator:
    """`names` are the flags for the method."""
    method = options.Parsed("METHOD", _method)
    return options.together(
        click.option(*names, "denoise", type=method, default="turbo", show_default=True, help=_METHODS_HELP),
        flag("strength", DECLARED["strength"]),
        *(_method_flag(name, declared) for name, declared in OF_METHODS.items()),
    )


def picture(*left_out: str) -> options.Decorator:
    return options.together(*(flag(name, DECLARED[name]) for name in OF_PICTURE if name not in left_out))


sigma, steadiness = flag("sigma", SIGMA), flag("steadiness", STEADINESS)
hdr = options.together(
    click.option("--hdr", is_flag=True, help="Write Ultra HDR: a JPEG with a gain map for bright screens."),
    flag("headroom", HEADROOM),
)


def denoiser_given() -> bool:
    return bool(options.given(*_OF_DENOISER))


def take(flags: dict[str, Any], sensor: dict[str, Any] | None = None) -> Settings:
    """Remove the flags of `denoiser` and `picture`, and the profiles' settings from `sensor`. The flags win."""
    sensor = {} if sensor is None else sensor
    all_flags = {name: flags.pop(name) for name in _OF_DENOISER + OF_PICTURE if name in flags}
    given = {name: all_flags[name] for name in options.given(*all_flags)}
    with options.as_wrong_call():
        if "temperature" in given and is_auto(sensor.get("white_balance")):
            raise TurbocamError("give --temperature or --white-balance auto, not both")
        keywords = overlaid(sensor.pop("settings", {}), given) | {"exposure": sensor.get("exposure")}
        for stage in [stage for stage in given.get("after", ()) if comes_before(given.get("until", "tone"), stage)]:
            say(f"warning: --after {stage} does not apply, since that comes after --until {given['until']}")
            del keywords["after"][stage]
        settings = Settings(**keywords)
        if flags.get("hdr"):
            settings.require_look()
    denoiser_of(settings.denoise)  # so that bad weights, as a bad table, are reported once and before any frame is read
    return settings if settings.lut is None else Settings(**keywords | {"lut": cube.table_of(settings.lut)})


def keywords_of(settings: Settings, *left_out: str) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in DECLARED if name not in left_out}


def warn_of_unused(settings: Settings) -> None:
    """Name each flag that has no effect, since its stage does not run."""
    stages_of = {name: own.stages for name, own in DECLARED.items() if own.stages}
    stages_of |= dict.fromkeys([*OF_METHODS, "temporal"], ("denoise",)) | {"black": ("black",)}
    for name, stages in stages_of.items():
        if settings.off.issuperset(stages):
            reason = f"--skip {stages[0]}" if stages[0] in settings.skip else f"--until {settings.until}"
            options.warn_if_given([name], f"a picture with {reason}")
        elif name in ("sharpness", "subject") and not settings.auto_look:
            options.warn_if_given([name], f"--tone {settings.tone}")
    if comes_before(settings.until, "demosaic"):
        options.warn_if_given(["upright", "orientation"], "a mosaic, which stays as the sensor lies")
