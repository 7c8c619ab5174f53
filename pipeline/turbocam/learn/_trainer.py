"""The training loop: SOAP on mean PSNR, over a pool of examples that is renewed as it goes."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import hardtanh

from ._examples import Example, Maker
from ._model import Network
from ._pruning import Pruner
from ._soap import Arrays, Soap

_BATCH, _CELLS = 10, 48  # crops in a step, and their side
_POOL, _FIRST_POOL, _STEPS_PER_EXAMPLE = 2500, 300, 4
_WARM_UP = 200
_TYPICAL = 200  # crops by which the ranges of an 8-bit network are chosen
_HAS_BFLOAT16 = getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
_FLOOR = 2e-5  # on the squared error: past 47 dB, a crop gains little


def _srgb(light: Tensor) -> Tensor:
    """Without `where`, `pow` and `clamp`, which would take a sixth of a step."""
    knee = 0.0031308
    above = (light - knee).relu()
    return 1.055 * ((above + knee).log() / 2.4).exp() + 12.92 * (light - above) - (0.055 + 12.92 * knee)


def _mixed(matrices: list[NDArray[np.float32]], planes: Tensor) -> Tensor:
    return torch.from_numpy(np.stack(matrices)) @ planes


def finished(examples: Sequence[Example], yuv: Tensor) -> Tensor:
    """What the pipeline's last stages make of YUV samples."""
    picture = _mixed([example.to_rgb for example in examples], yuv.flatten(2))
    if matrices := [example.matrix for example in examples if example.matrix is not None]:
        offsets = torch.tensor([example.offset for example in examples]).reshape(-1, 1, 1)
        picture = _srgb(_mixed(matrices, hardtanh(picture.relu().square() - offsets)))
    return hardtanh(picture, 0, 1).lerp(picture, 0.05).reshape(yuv.shape)  # a little gradient remains beyond the range


class _Lesson(NamedTuple):
    """An example, and two mean squared errors of its whole picture."""

    example: Example
    turbos_error: float
    teachers_error: float = 0  # with a teacher, the example's truth is the teacher's picture


@torch.no_grad()
def _lesson(example: Example, teacher: Network | None) -> _Lesson:
    """A teacher's picture lacks the detail that no network could find, and so gives steadier gradients."""
    arrays = (example.features, example.smooth, example.truth)
    features, smooth, truth = (torch.from_numpy(array[None]).float() for array in arrays)
    turbos_error = float((finished([example], smooth) - truth).square().mean())
    if teacher is None or example.new_to_teachers:
        return _Lesson(example, turbos_error)
    taught = finished([example], teacher.corrected(features, smooth))
    return _Lesson(
        replace(example, truth=taught[0].half().numpy()), turbos_error, float((taught - truth).square().mean())
    )


def _crops(examples: Sequence[Example], rng: np.random.Generator) -> list[Tensor]:
    cells = min(_CELLS, *(side // 4 * 4 for example in examples for side in example.features.shape[1:]))
    parts = []
    for example in examples:
        # Levels lie on the picture's own grid when the network runs, and so on that of a JPEG's blocks.
        top, left = (4 * rng.integers((side - cells) // 4 + 1) for side in example.features.shape[1:])
        arrays = (example.features, example.smooth, example.truth)
        parts.append([array[..., top : top + cells, left : left + cells] for array in arrays])
    return [torch.from_numpy(np.stack(same)).float() for same in zip(*parts, strict=True)]


def typical_features(make: Maker, seed: int, steps: int) -> Tensor:
    rng = np.random.default_rng(seed)
    return _crops([make(rng) for _ in range(min(_TYPICAL, max(steps, _BATCH)))], rng)[0]


class Trainer:
    def __init__(
        self,
        network: Network,
        make: Maker,
        steps: int,
        rate: float,
        seed: int,
        teacher: Network | None = None,
        density: float = 1,
    ) -> None:
        self.network, self.step, self.steps = network.to(memory_format=torch.channels_last), 0, steps  # type: ignore[call-overload, unused-ignore]
        self._make, self._rate, self._seed, self._teacher = make, rate, seed, teacher
        self._optimiser = Soap(network.parameters())
        self.pruner = Pruner(network, density)
        self._pool: deque[_Lesson] = deque(maxlen=_POOL)
        self._gains: deque[float] = deque(maxlen=50)

    def _learning_rate(self) -> float:
        """A warm-up, a plateau, and a straight descent over the last 60%."""
        return self._rate * min((self.step + 1) / min(_WARM_UP, self.steps), 1, (1 - self.step / self.steps) / 0.6)

    def advance(self) -> float:
        """One step. Returns the gain over Turbo of some recent batches, in dB."""
        rng = np.random.default_rng([self._seed, self.step])
        fresh = self.step % _STEPS_PER_EXAMPLE == 0 if self._pool else min(_FIRST_POOL, 2 * self.steps)
        self._pool.extend(_lesson(self._make(rng), self._teacher) for _ in range(fresh))
        lessons = [self._pool[i] for i in rng.integers(len(self._pool), size=_BATCH)]
        examples = [lesson.example for lesson in lessons]
        usual = torch.tensor([lesson.turbos_error for lesson in lessons])
        floor = torch.tensor([lesson.teachers_error + _FLOOR for lesson in lessons])
        features, smooth, truth = _crops(examples, rng)

        def error(yuv: Tensor) -> Tensor:  # a crop's rim sees padding
            return (finished(examples, yuv) - truth)[..., 2:-2, 2:-2].square().flatten(1).mean(1) + floor

        errors = error(self.network.corrected(features, smooth, _HAS_BFLOAT16))
        self.network.zero_grad()
        # PSNR is of whole pictures, so a flat crop, with its small error, must not count for more than a busy one.
        (errors + usual).log().mean().backward()
        self.pruner.mask_gradients()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 0.5)
        self._optimiser.descend(self.step + 1, self._learning_rate())
        self.pruner.prune(self.step + 1, self.steps)
        if self.step % 8 == 0 or not self._gains:
            self._gains.append(10 * float((error(smooth) / errors.detach()).log10().mean()))
        self.step += 1
        return float(np.mean(self._gains))

    def state(self) -> dict[str, NDArray[np.generic]]:
        """Plain arrays, from which `restore` continues."""
        layers, parameters, bits = self.network.weights()
        own = {
            "step": np.array(self.step),
            "layers": np.array(layers),
            "parameters": parameters,
            "bits": np.array(bits),
        }
        return self._optimiser.state() | self.pruner.state() | own

    def restore(self, arrays: Arrays) -> None:
        self.step = int(arrays["step"])
        self.network.load_flat(arrays["parameters"])
        self._optimiser.restore(arrays)
        self.pruner.restore(arrays)
