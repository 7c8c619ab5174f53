"""The training loop: Adam on mean PSNR, over a pool of examples that is renewed as it goes."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ._examples import Example, Maker
from ._model import Network

_BATCH, _CELLS = 10, 48  # crops in a step, and their side
_POOL, _FIRST_POOL = 2500, 300
_WARM_UP = 200
_HAS_BFLOAT16 = getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
_FLOOR = 2e-5  # on the squared error: past 47 dB, a crop gains little


def _srgb(light: Tensor) -> Tensor:
    return torch.where(light < 0.0031308, 12.92 * light, 1.055 * light.clamp(min=0.0031308) ** (1 / 2.4) - 0.055)


def _mixed(matrices: list[NDArray[np.float32]], planes: Tensor) -> Tensor:
    return (torch.from_numpy(np.stack(matrices)) @ planes.flatten(2)).reshape(planes.shape)


def finished(examples: Sequence[Example], yuv: Tensor) -> Tensor:
    """What the pipeline's last stages make of YUV samples."""
    picture = _mixed([example.to_rgb for example in examples], yuv)
    if matrices := [example.matrix for example in examples if example.matrix is not None]:
        offsets = torch.tensor([example.offset for example in examples]).reshape(-1, 1, 1, 1)
        picture = _srgb(_mixed(matrices, (picture.relu() ** 2 - offsets).clamp(max=1)))
    clipped = picture.clamp(0, 1)
    return clipped + 0.05 * (picture - clipped)  # a little gradient remains beyond the range


def _crops(examples: Sequence[Example], rng: np.random.Generator) -> list[Tensor]:
    cells = min(_CELLS, *(side // 2 * 2 for example in examples for side in example.features.shape[1:]))
    parts = []
    for example in examples:
        top, left = (rng.integers(side - cells + 1) for side in example.features.shape[1:])
        arrays = ((example.features, 1), (example.smooth, 2), (example.truth, 2))
        parts.append([a[:, n * top : n * (top + cells), n * left : n * (left + cells)] for a, n in arrays])
    return [torch.from_numpy(np.stack(same)).float() for same in zip(*parts, strict=True)]


class Trainer:
    def __init__(self, network: Network, make: Maker, steps: int, rate: float, seed: int) -> None:
        self.network, self.step, self.steps = network.to(memory_format=torch.channels_last), 0, steps  # type: ignore[call-overload]
        self._make, self._rate, self._seed = make, rate, seed
        self._optimiser = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.99), weight_decay=1e-3, fused=True)
        self._pool: deque[Example] = deque(maxlen=_POOL)

    def _learning_rate(self) -> float:
        """A warm-up, a plateau, and a straight descent over the last 60%."""
        return self._rate * min((self.step + 1) / min(_WARM_UP, self.steps), 1, (1 - self.step / self.steps) / 0.6)

    def advance(self) -> float:
        """One step. Returns the batch's gain over Turbo, in dB."""
        rng = np.random.default_rng([self._seed, self.step])
        fresh = min(_FIRST_POOL, 2 * self.steps) if not self._pool else self.step % 2
        self._pool.extend(self._make(rng) for _ in range(fresh))
        examples = [self._pool[i] for i in rng.integers(len(self._pool), size=_BATCH)]
        features, smooth, truth = _crops(examples, rng)

        def error(yuv: Tensor) -> Tensor:  # a crop's rim sees padding
            return (finished(examples, yuv) - truth)[..., 4:-4, 4:-4].square().mean(dim=(1, 2, 3)) + _FLOOR

        loss = error(self.network.corrected(features, smooth, _HAS_BFLOAT16)).log().mean()
        self._optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 0.5)
        self._optimiser.param_groups[0]["lr"] = self._learning_rate()
        self._optimiser.step()
        self.step += 1
        return 10 / math.log(10) * float(error(smooth).log().mean() - loss.detach())

    def state(self) -> dict[str, NDArray[np.generic]]:
        """Plain arrays, from which `restore` continues."""
        arrays = {"step": np.array(self.step), "parameters": self.network.flat()}
        for index, moments in self._optimiser.state_dict()["state"].items():
            arrays |= {f"adam.{index}.{name}": value.numpy() for name, value in moments.items()}
        return arrays

    def restore(self, arrays: dict[str, NDArray[np.float32]]) -> None:
        self.step = int(arrays["step"])
        self.network.load_flat(arrays["parameters"])
        for index, parameter in enumerate(self.network.parameters()):
            self._optimiser.state[parameter] = {
                "step": torch.tensor(arrays[f"adam.{index}.step"]),
                **{
                    name: torch.empty_like(parameter).copy_(torch.tensor(arrays[f"adam.{index}.{name}"]))
                    for name in ("exp_avg", "exp_avg_sq")
                },
            }
