"""Noise Flow: a sensor's noise as a conditional normalising flow, beside two plain models."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import pixel_shuffle, pixel_unshuffle
from tqdm import trange

from .._frame.noise_model import NoiseModel
from .._frame.raw_frame import RawFrame
from .._frame.sites import red_corner, signal_of
from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._runtime.input_file import Source, decoding, opened
from .._runtime.output_file import PathLike
from ..calibration._tobit import tobit
from ..simulation import Sensor
from . import _archive
from ._flow_layers import Flow

Pairs = Iterable[tuple[RawFrame, RawFrame]]
Setting = tuple[str, int]  # camera and ISO

_PATCH, _PATCHES_PER_PAIR, _BATCH = 32, 2000, 32  # a patch's side is in pixels


def _setting(frame: RawFrame) -> Setting:
    return frame.metadata.model or "", frame.metadata.iso or 100


def _patches(pairs: Pairs) -> dict[Setting, tuple[Tensor, Tensor]]:
    """Noise and clean signal, (n, 4, 16, 16), for each setting."""
    found: dict[Setting, list[Tensor]] = {}
    for noisy, truth in pairs:
        if noisy.mosaic.shape != truth.mosaic.shape or min(noisy.mosaic.shape[:2]) <= _PATCH:
            raise TurbocamError(f"the frames of a pair must be of one size, above {_PATCH} pixels a side")
        (row, column), clean = red_corner(noisy.pattern), signal_of(truth)
        both = torch.from_numpy(np.stack([signal_of(noisy) - clean, clean])[:, row:, column:])
        tiles = both.unfold(1, _PATCH, _PATCH).unfold(2, _PATCH, _PATCH).reshape(2, -1, 1, _PATCH, _PATCH)
        found.setdefault(_setting(noisy), []).append(
            pixel_unshuffle(tiles[:, :: 1 + tiles.shape[1] // _PATCHES_PER_PAIR], 2)
        )
    if not found:
        raise TurbocamError("no raw pairs were given")
    joined = {setting: torch.cat(parts, dim=1) for setting, parts in sorted(found.items())}
    return {setting: (both[0], both[1]) for setting, both in joined.items()}


def _shot_and_read(noise: Tensor, clean: Tensor) -> NoiseModel:
    fit = tobit((clean + noise).numpy().ravel(), clean.numpy().ravel(), line=(1, 0))
    return NoiseModel(fit.shot, fit.read)


def _gaussian_nll(noise: Tensor, variance: Tensor) -> float:
    return float((noise**2 / variance + torch.log(2 * math.pi * variance)).mean() / 2)


def _marginal_kl(real: Tensor, drawn: Tensor) -> float:
    """Between histograms of 64 bins over 6 standard deviations each way; the outer bins take the rest."""
    reach = 6 * float(real.std())
    p, q = (torch.histc(x.clamp(-reach, reach), 64, -reach, reach) + 0.5 for x in (real, drawn))
    return float((p / p.sum() * torch.log(p / p.sum() / (q / q.sum()))).sum())


@dataclass(eq=False)
class NoiseFlow:
    """A model of raw noise that also learns correlation and heavy tails. Get one from `fit` or `load`.

    Cameras and ISOs are told apart by the frames' `metadata.model` and `metadata.iso`.
    """

    _plain: dict[Setting, NoiseModel]  # the best shot-plus-read model of each setting
    _variance: float  # and the best single Gaussian

    def __post_init__(self) -> None:
        self._cameras, self._isos = (sorted({setting[i] for setting in self._plain}) for i in (0, 1))
        self._flow = Flow(len(self._isos), len(self._cameras))

    @property
    def settings(self) -> list[tuple[str, int]]:
        """The (camera, ISO) that it was fitted to."""
        return list(self._plain)

    def knows(self, frame: RawFrame) -> bool:
        """Whether it was fitted to this frame's camera and ISO."""
        return _setting(frame) in self._plain

    def _indices(self, setting: Setting, count: int) -> tuple[Tensor, Tensor]:
        if setting not in self._plain:
            raise TurbocamError(f"the flow knows these cameras and ISOs: {self.settings}; not {setting}")
        return torch.full([count], self._isos.index(setting[1])), torch.full([count], self._cameras.index(setting[0]))

    def _nll(self, noise: Tensor, *conditions: Tensor) -> Tensor:
        z, log_det = self._flow(noise, *conditions)
        return torch.as_tensor((z**2).mean() / 2 + math.log(2 * math.pi) / 2 - log_det.mean() / noise[0].numel())

    @classmethod
    def fit(cls, pairs: Pairs, *, steps: int = 3000, seed: int = 0, progress: bool = False) -> "NoiseFlow":
        """Fit to (noisy, truth) raw frames by maximum likelihood."""
        patches = _patches(pairs)
        torch.manual_seed(checks.integer("seed", seed))
        noise, clean = (torch.cat(parts) for parts in zip(*patches.values(), strict=True))
        if not noise.any():
            raise TurbocamError("the pairs hold no noise")
        model = cls({setting: _shot_and_read(*both) for setting, both in patches.items()}, float(noise.square().mean()))
        iso, camera = (
            torch.cat(parts)
            for parts in zip(*(model._indices(s, len(both[0])) for s, both in patches.items()), strict=True)
        )
        model._start_from_plain()

        optimiser = torch.optim.Adam(model._flow.parameters(), fused=True)
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser, 0.01, total_steps=checks.integer("steps", steps, 1) + 3
        )
        for _ in trange(steps, desc="Noise Flow", unit="step", disable=None if progress else True):
            chosen = torch.randint(len(noise), [_BATCH])
            optimiser.zero_grad()
            model._nll(noise[chosen], clean[chosen], iso[chosen], camera[chosen]).backward()
            torch.nn.utils.clip_grad_norm_(model._flow.parameters(), 0.5)
            optimiser.step()
            schedule.step()
        return model

    def _start_from_plain(self) -> None:
        """Gains in proportion to ISO, and the signal layer that goes with them on average."""
        log_gains = np.log(self._isos) - np.log(self._isos).mean()
        betas = [
            np.log(np.array([plain.shot, plain.read]) + 1e-9) - np.array([1, 2]) * log_gains[self._isos.index(iso)]
            for (_, iso), plain in self._plain.items()
        ]
        self._flow.log_iso_gain.data = torch.tensor(log_gains, dtype=torch.float32)
        self._flow.log_beta.data = torch.tensor(np.mean(betas, axis=0), dtype=torch.float32)

    @torch.no_grad()
    def compare(self, pairs: Pairs, *, seed: int = 0) -> dict[str, dict[str, float]]:
        """For "gaussian", "shot-read" and "noise-flow": "nll" in nats per sample, and the marginal "kl".

        Give it pairs that it was not fitted to. Each camera and ISO counts the same.
        """
        generator, scores = torch.Generator().manual_seed(seed), []
        for setting, (noise, clean) in _patches(pairs).items():
            conditions, z = (clean, *self._indices(setting, len(noise))), torch.randn(noise.shape, generator=generator)
            variances = [
                torch.tensor(self._variance),
                torch.from_numpy(self._plain[setting].variance(clean.numpy()) + 1e-12),
            ]
            plain = [(_gaussian_nll(noise, v), _marginal_kl(noise, z * v.sqrt().float())) for v in variances]
            scores.append(
                [
                    *plain,
                    (float(self._nll(noise, *conditions)), _marginal_kl(noise, self._flow.inverse(z, *conditions))),
                ]
            )
        means = np.mean(scores, axis=0).tolist()
        return {
            name: {"nll": nll, "kl": kl}
            for name, (nll, kl) in zip(("gaussian", "shot-read", "noise-flow"), means, strict=True)
        }

    def sensor(self, iso: int | None = None, camera: str | None = None) -> Sensor:
        """A simulated sensor that draws its noise from the flow. Say which, if it knows several."""
        matching = [s for s in self._plain if camera in (None, s[0]) and iso in (None, s[1])]
        if len(matching) != 1:
            raise TurbocamError(f"choose one of the flow's cameras and ISOs: {self.settings}")

        @torch.no_grad()
        def sampler(signal: NDArray[Any], colours: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
            (height, width), (row, column) = signal.shape, divmod(int(np.argmin(colours[:2, :2])), 2)
            rggb = np.pad(signal, [(row, (height + row) % 2), (column, (width + column) % 2)], mode="edge")
            clean = pixel_unshuffle(torch.tensor(rggb, dtype=torch.float32)[None, None], 2)
            z = torch.from_numpy(rng.standard_normal(clean.shape, np.float32))
            noise = pixel_shuffle(self._flow.inverse(z, clean, *self._indices(matching[0], 1)), 2)
            return noise[0, 0, row : row + height, column : column + width].numpy()

        return Sensor(self._plain[matching[0]], bits=14, sampler=sampler)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a .npz file of plain arrays."""
        cameras, isos = zip(*self._plain, strict=True)
        plain = [(model.shot, model.read) for model in self._plain.values()]
        weights = {f"flow.{name}": value.numpy() for name, value in self._flow.state_dict().items()}
        _archive.save(
            path,
            "noise-flow",
            {"cameras": cameras, "isos": isos, "plain": plain, "variance": self._variance} | weights,
            overwrite,
        )

    @classmethod
    def load(cls, source: Source) -> "NoiseFlow":
        with opened(source) as file, decoding("noise-flow file"):
            arrays = _archive.load(file, "noise-flow")
            settings = zip(arrays["cameras"].tolist(), arrays["isos"].tolist(), strict=True)
            model = cls(
                {s: NoiseModel(*pair) for s, pair in zip(settings, arrays["plain"], strict=True)},
                float(arrays["variance"]),
            )
            weights = {name: checks.numbers(name, arrays[f"flow.{name}"]) for name in model._flow.state_dict()}
            model._flow.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
            return model
