"""The settings of `develop`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from .._camera import light
from .._camera.spaces import SPACES
from .._camera.tone import NAMED, Tone
from .._frame.subject import shares
from .._runtime import checks
from .._runtime.errors import TurbocamError
from .declared import Declared, Setting, setting, settings_of
from .methods import STRENGTH, AnyMethod, method_of
from .own_code import Function

STAGES = (
    "black",
    "shading",
    "white_balance",
    "highlights",
    "defects",
    "streaks",
    "greens",
    "fringes",
    "demosaic",
    "denoise",
    "lens",
    "matrix",
    "exposure",
    "local_tone",
    "sharpen",
    "tone",
)
FAULTS = ("streaks", "greens", "fringes")
MENDING = ("defects", *FAULTS)
HEADROOM = Setting(3.0, "With a gain map, the most stops above white.", within=(0.5, 6))


class _Default(str):
    """Equal to a name, but not the same object, so that a function can tell whether its caller gave that name."""


def comes_before(stage: str, other: str) -> bool:
    return STAGES.index(stage) < STAGES.index(other)


def _tone(tone: Tone) -> Tone:
    return checks.choice("tone", tone, NAMED) if isinstance(tone, str) else tone


def _bits(bits: Any) -> int:
    if bits not in (8, 16):
        raise TurbocamError(f"bits must be 8 or 16, not {checks.brief(bits)}")
    return int(bits)


def _skipped(given: Any) -> frozenset[str]:
    names = given if isinstance(given, Collection) and not isinstance(given, str) else [given]
    return frozenset(checks.choice("skip", name, STAGES) for name in names)


def _own_stages(given: Any) -> dict[str, Function]:
    if not isinstance(given, Mapping) or not all(map(callable, given.values())):
        raise TurbocamError(f"after must map stages to functions, not {checks.brief(given)}")
    return {checks.choice("a stage in after", stage, STAGES): function for stage, function in given.items()}


@dataclass(frozen=True, kw_only=True)
class Settings(Declared):
    """White balance, exposure, matrix and noise are fields of a frame too, which checks them."""

    denoise: AnyMethod = setting(
        _Default("turbo"),
        "The method.",
        in_python='"turbo", "net-small", "net", "turbo-paper", "ala" or "off"; one with settings, such as '
        "`Turbo(boost=False)`; or your own function of the linear picture, and of `sigma` if it has that parameter.",
        check=method_of,
        stages=("denoise",),
    )
    strength: float = setting(STRENGTH.default, STRENGTH.help, within=STRENGTH.within, stages=("denoise",))
    tone: Tone = setting(
        "auto",
        "A phone's look, with its exposure, local tone and sharpening; or one curve for the whole picture.",
        in_python="Or a function of light in 0..1, a table of evenly spaced values, or (in, out) pairs.",
        choices=NAMED,
        check=_tone,
        stages=("exposure", "local_tone", "sharpen", "tone"),
    )
    bits: int = setting(8, "Of each sample of the picture: 8 or 16.", check=_bits)
    white_balance: ArrayLike | None = setting(
        None,
        "Gains of R, G and B, in place of the frame's; or auto, to find them from the frame.",
        stages=("white_balance",),
    )
    exposure: float | None = setting(
        None,
        "Stops, in place of the frame's and the automatic ones, so 1 may darken. To brighten, use the brightness.",
        within=(-16.0, 16.0),
        stages=("exposure",),
    )
    matrix: ArrayLike | None = setting(
        None,
        "Nine numbers, row by row, from white-balanced camera RGB to linear sRGB, in place of the frame's.",
        stages=("matrix",),
    )
    noise: Any = setting(
        None,
        "Variance = shot * signal + read, with the signal in 0..1; or a saved model. In place of the frame's.",
        in_python="A NoiseModel, (shot, read) or a path.",
        stages=("defects", "streaks", "denoise", "exposure", "local_tone", "sharpen"),
    )
    upright: bool = setting(True, "Turn the picture as the file says, or else keep the sensor's orientation.")
    skip: str | Collection[str] = setting((), "Stages to switch off.", choices=STAGES, check=_skipped)
    until: str = setting(
        "tone",
        "The last stage to run. Before the tone, the result is linear with white at 1.",
        in_python="It is then float32; before the demosaic, it is the cropped mosaic as the sensor lies.",
        choices=STAGES,
    )
    after: Mapping[str, Function] | None = setting(
        None,
        "Your own function after a stage. It gets what stopping there gives, and the pipeline goes on with its result.",
        in_python="As {stage: function}.",
        check=_own_stages,
    )
    lut: Any = setting(
        None, "A .cube file to apply to the finished picture.", in_python="Or its table, as (blue, green, red, 3)."
    )
    sharpness: float = setting(
        1.0, "Of the auto look. At 0 nothing is sharpened and no grain is kept.", within=(0.0, 4.0), stages=("sharpen",)
    )
    brightness: float = setting(
        0.0, "Stops on top of the exposure, automatic or given.", within=(-8.0, 8.0), stages=("exposure",), control=True
    )
    contrast: float = setting(
        1.0, "A factor on the curve's slope at mid-grey.", within=(0.0, 4.0), stages=("tone",), control=True
    )
    saturation: float = setting(
        1.0, "A factor on colour; 0 is grey.", within=(0.0, 4.0), stages=("matrix",), control=True
    )
    temperature: float | None = setting(
        None,
        "Of the light to balance for, in kelvin. More makes the picture warmer.",
        within=(1500.0, 20000.0),
        stages=("white_balance",),
    )
    tint: float = setting(
        0.0,
        "From green to magenta. Without a temperature, it starts from the frame's own light.",
        within=(-150.0, 150.0),
        stages=("white_balance",),
    )
    scale: float = setting(1.0, "Of the picture's sides, which are rounded.", within=(1e-6, 1), control=True)
    space: str = setting("srgb", "The colour space.", in_python="Tell `write_picture` the same.", choices=SPACES)
    subject: ArrayLike | None = setting(
        None,
        "The part that the auto look must expose well: left, top, width and height, as shares of the upright picture.",
        check=shares,
        stages=("exposure", "local_tone"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        light.is_auto(self.white_balance)
        if self.temperature is not None and self.white_balance is not None:
            raise TurbocamError("give a temperature or a white balance, not both")
        if self.lut is not None and not self.finished:
            raise TurbocamError("a look-up table is for the finished picture, and does not go with `until`")
        if "matrix" in self.off and self.space != "srgb":
            raise TurbocamError("without the stage `matrix`, the colours are the camera's and have no space")

    @property
    def finished(self) -> bool:
        return self.until == "tone"

    @property
    def auto_look(self) -> bool:
        return isinstance(self.tone, str) and self.tone == "auto"

    @property
    def is_linear(self) -> bool:
        """Whether a finished picture has no curve."""
        plain = "tone" in self.skip or (isinstance(self.tone, str) and self.tone == "linear")
        return self.finished and plain and self.lut is None

    @cached_property
    def off(self) -> frozenset[str]:
        """The stages that are skipped, or that come after `until`."""
        return frozenset([*self.skip, *STAGES[STAGES.index(self.until) + 1 :]])

    def has_effect(self, name: str) -> bool:
        stages = DECLARED[name].stages
        return not stages or not self.off.issuperset(stages)

    def controls(self) -> dict[str, float]:
        return {name: getattr(self, name) for name, own in DECLARED.items() if own.control and self.has_effect(name)}

    def require_look(self) -> None:
        """For a gain map."""
        if not self.auto_look or "tone" in self.off:
            raise TurbocamError(
                'a gain map gives back what the default look took, and needs tone="auto" to the last stage'
            )


DECLARED = settings_of(Settings)
