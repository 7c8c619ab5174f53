"""From a raw frame to a picture."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._camera import light
from .._camera.capture import Capture
from .._camera.spaces import space_named
from .._camera.tone import Tone
from .._files import cube
from .._files.raw.reader import read_raw
from .._frame.gain_map import GainMap
from .._frame.raw_frame import RawFrame, above_white, overridden
from .._frame.subject import area_of
from .._look.settings import capture_with_look, controls, name_of
from .._noise.estimate import estimate_noise
from .._runtime import checks, threads
from .._runtime.arrays import for_kernels, output
from .._runtime.errors import TurbocamError, TurbocamWarning
from .._runtime.input_file import Source
from .engine import Engine
from .methods import Method, denoiser_of

STAGES = (
    "black",
    "shading",
    "white_balance",
    "highlights",
    "defects",
    "demosaic",
    "denoise",
    "lens",
    "matrix",
    "exposure",
    "local_tone",
    "sharpen",
    "tone",
)


def as_frame(source: RawFrame | Source) -> RawFrame:
    if isinstance(source, np.ndarray):
        raise TurbocamError("an array needs its pattern and levels: pass RawFrame(array, pattern=..., white=...)")
    return source if isinstance(source, RawFrame) else read_raw(source)


class Development:
    """The arguments of `develop`, checked and turned into those of turbocam_develop."""

    def __init__(
        self,
        frame: RawFrame,
        denoiser: dict[str, Any],
        *,
        tone: Tone = "auto",
        bits: int = 8,
        exposure: float | None = None,
        upright: bool = True,
        skip: str | Collection[str] = (),
        until: str = "tone",
        white_balance: ArrayLike | None = None,
        matrix: ArrayLike | None = None,
        noise: Any = None,
        lut: Source | ArrayLike | cube.Lut | None = None,
        sharpness: float = 1.0,
        brightness: float = 0.0,
        contrast: float = 1.0,
        saturation: float = 1.0,
        temperature: float | None = None,
        tint: float = 0.0,
        scale: float = 1.0,
        space: str = "srgb",
        subject: ArrayLike | None = None,
        estimated: bool = False,
    ) -> None:
        """`estimated`: the frame's noise is from `estimate_noise`, and so may be too low if it is correlated."""
        if bits not in (8, 16):
            raise TurbocamError(f"bits must be 8 or 16, not {checks.brief(bits)}")
        last = STAGES.index(checks.choice("until", until, STAGES))
        names = skip if isinstance(skip, Collection) and not isinstance(skip, str) else [skip]
        off = {checks.choice("skip", name, STAGES) for name in names} | set(STAGES[last + 1 :])
        if temperature is not None and white_balance is not None:
            raise TurbocamError("give a temperature or a white balance, not both")
        auto = light.is_auto(white_balance)
        overrides = {"white_balance": None if auto else white_balance, "matrix": matrix, "noise": noise}
        frame = overridden(frame, **{name: value for name, value in overrides.items() if value is not None})
        if subject is not None:
            frame = replace(frame, subject_area=area_of(frame, subject))
        if auto:
            frame = light.under_gains(frame, light.found_gains(frame))
        frame = light.under_light(frame, temperature, tint)
        if (doubt := above_white(frame)) and doubt not in frame.notes:
            warnings.warn(doubt, TurbocamWarning, stacklevel=3)

        if lut is not None and STAGES[last] != "tone":
            raise TurbocamError("a look-up table is for the finished picture, and does not go with `until`")

        self.denoiser = denoiser_of("off") if "denoise" in off else denoiser
        looks = name_of(tone) == "auto" and not off >= {"exposure", "local_tone", "sharpen"}
        if frame.noise is None and (self.denoiser["method"] or "defects" not in off or looks):
            frame, estimated = replace(frame, noise=estimate_noise(frame)), True

        mosaic = last < STAGES.index("demosaic") and frame.pattern != "RGB"
        scale, space = checks.number("scale", scale, 1e-6, 1), space_named(space)
        if mosaic and scale < 1:
            raise TurbocamError("a mosaic cannot be scaled: stop no earlier than the demosaic")
        if "matrix" in off and space != "srgb":
            raise TurbocamError("without the stage `matrix`, the colours are the camera's and have no space")
        capture = capture_with_look(frame, tone, exposure, sharpness, off, upright and not mosaic, space)
        table = None if lut is None else cube.table_of(lut)
        self.capture: Capture = replace(
            capture,
            **controls(brightness, contrast, saturation, off),
            scale=scale,
            correlated_noise=estimated or (frame.pattern == "RGB" and frame.noise_map is None),
            lut=table.table if table else None,
            lut_curves=table.curves if table else None,
        )
        self.raw = for_kernels(frame.mosaic)
        self.shape = self.capture.upright_shape + (() if mosaic else (3,))
        self.dtype = np.dtype("float32" if STAGES[last] != "tone" else f"uint{int(bits)}")

    def run(self, context: Engine, out: NDArray[Any] | None = None) -> NDArray[Any]:
        out = output(out, self.shape, self.dtype)
        context.develop(self.raw, self.capture, self.denoiser, out)
        return out

    def run_hdr(self, context: Engine, headroom: float) -> tuple[NDArray[Any], GainMap]:
        if not self.capture.roll_off:
            raise TurbocamError(
                'a gain map gives back what the default look took, and needs tone="auto" to the last stage'
            )
        out, gains = output(None, self.shape, self.dtype), output(None, self.shape[:2], np.dtype(np.uint8))
        headroom = checks.number("headroom", headroom, 0.5, 6)
        return out, GainMap(gains, context.develop_hdr(self.raw, self.capture, self.denoiser, out, gains, headroom))

    def look(self, context: Engine) -> dict[str, float]:
        """The fields of turbocam_look."""
        names = ("flare", "exposure", "shadows", "highlights", "clips_at", "withheld")
        context.describe_look(self.raw, self.capture, found := np.empty((1, len(names)), np.float32))
        return dict(zip(names, found[0].tolist(), strict=True))


def develop(
    frame: RawFrame | Source,
    *,
    denoise: str | Method = "turbo",
    strength: float = 1.0,
    tone: Tone = "auto",
    bits: int = 8,
    white_balance: ArrayLike | None = None,
    exposure: float | None = None,
    matrix: ArrayLike | None = None,
    noise: Any = None,
    upright: bool = True,
    skip: str | Collection[str] = (),
    until: str = "tone",
    lut: Source | ArrayLike | None = None,
    sharpness: float = 1.0,
    brightness: float = 0.0,
    contrast: float = 1.0,
    saturation: float = 1.0,
    temperature: float | None = None,
    tint: float = 0.0,
    scale: float = 1.0,
    space: str = "srgb",
    subject: ArrayLike | None = None,
) -> NDArray[Any]:
    """Develop a raw frame into a picture: (height, width, 3), cropped and upright.

    Args:
        frame: a RawFrame, or anything that `read_raw` opens with no further arguments.
        denoise: "turbo", "net-small", "net", "turbo-paper", "ala", "off", or a method with settings, such as
            `Turbo(boost=False)`.
        strength: a factor on the noise level that the denoiser assumes; 0 is off.
        tone: "auto", a phone's look with its exposure, local tone and sharpening. Or one curve for the
            whole picture: "phone", "srgb" (plain, with no exposure change), "linear", a function of light in 0..1,
            a table of evenly spaced values, or (in, out) pairs.
        bits: 8 for uint8, 16 for uint16.
        white_balance: gains of R, G and B, in place of the frame's; or "auto", to find them from the frame.
        exposure: stops, in place of the frame's and of the automatic ones. So 1 may be darker than None.
        matrix: 3x3 from white-balanced camera RGB to linear sRGB, in place of the frame's and its hue map.
        noise: a NoiseModel, (shot, read) or the path of a saved model, in place of the frame's.
        upright: False keeps the sensor's orientation.
        skip: names of `STAGES` to switch off.
        until: the last of `STAGES` to run. Before "tone" the result is linear float32 with white at
            1; before "demosaic" it is the cropped mosaic, (height, width), as the sensor lies.
        lut: a .cube file that is applied to the finished picture, or its table as (blue, green, red, 3).
        sharpness: of the "auto" look, 0 to 4. At 0 nothing is sharpened and no grain is kept.
        brightness: stops on top of the exposure, whether that is automatic or given.
        contrast: 0 to 4, a factor on the curve's slope at mid-grey.
        saturation: 0 to 4. 0 is grey.
        temperature: of the light to balance for, in kelvin. More makes the picture warmer.
        tint: -150 to 150, from green to magenta. Without a temperature, it starts from the frame's own light.
        scale: above 0, at most 1. The sides are rounded.
        space: "srgb", "display-p3", "adobe-rgb" or "prophoto". Tell `write_picture` the same.
        subject: the part that the "auto" look must expose well, in place of the frame's: left, top, width and
            height, as shares of the upright picture.

    >>> grey = RawFrame(np.full((4, 6), 18, np.uint8), "RGGB", white=100, noise=(1e-4, 0))
    >>> develop(grey, tone="srgb")[0, 0].tolist()
    [118, 118, 118]
    """
    job = Development(
        as_frame(frame),
        denoiser_of(denoise, strength),
        tone=tone,
        bits=bits,
        white_balance=white_balance,
        exposure=exposure,
        matrix=matrix,
        noise=noise,
        upright=upright,
        skip=skip,
        until=until,
        lut=lut,
        sharpness=sharpness,
        brightness=brightness,
        contrast=contrast,
        saturation=saturation,
        temperature=temperature,
        tint=tint,
        scale=scale,
        space=space,
        subject=subject,
    )
    return job.run(_native.Context())


def develop_hdr(
    frame: RawFrame | Source,
    *,
    headroom: float = 3.0,
    denoise: str | Method = "turbo",
    strength: float = 1.0,
    **options: Any,
) -> tuple[NDArray[Any], GainMap]:
    """The picture that `develop` gives, and a gain map for screens that are brighter than paper.

    Args:
        headroom: the most stops above white, 0.5 to 6.
        options: the other keywords of `develop`.
    """
    return Development(as_frame(frame), denoiser_of(denoise, strength), **options).run_hdr(_native.Context(), headroom)


def set_threads(count: int | None) -> None:
    """Set the threads that kernels use in this process. None or 0 means one per core, the default."""
    threads.set_count(0 if count is None else checks.integer("the thread count", count, 0, 256))
