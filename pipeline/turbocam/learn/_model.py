"""The network in PyTorch: the twin of bindings/core/net."""

from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import conv2d, relu

from .._net.integers import ANSWER_STEPS, STEPS
from .._net.shape import FEATURES, Kind, Layer, counterparts, folded
from .._net.weights_file import Weights
from ._rounding import FEATURE_GAINS, feature_steps, limits, rounded, rounded_weights

_HELD = 0.999  # the share of a channel's activations that its range holds at first; chosen by trial


class _Up(nn.Module):
    """A pixel becomes 2x2: one layer gives two adjacent pixels of the even rows, and one of the odd rows."""

    def __init__(self, inputs: int, channels: int) -> None:
        super().__init__()
        self.rows = nn.ModuleList(nn.Conv2d(inputs, 2 * channels, 1) for _ in range(2))

    def forward(self, coarse: Tensor, product: Callable[[nn.Conv2d, Tensor], Tensor]) -> Tensor:
        count, _, height, width = coarse.shape
        rows = torch.stack([product(layer, coarse).permute(0, 2, 3, 1) for layer in self.rows], dim=2)
        return rows.reshape(count, 2 * height, 2 * width, -1).permute(0, 3, 1, 2)


def _module(layer: Layer, inputs: int) -> nn.Module:
    if layer.kind == Kind.UP:
        return _Up(inputs, layer.channels)
    side, stride = ((1, 1), (3, 1), (2, 2))[layer.kind]
    return nn.Conv2d(inputs, layer.channels, side, stride, padding=int(side == 3))


def _in_steps(layer: nn.Conv2d, inputs: Tensor, steps: int) -> Tensor:
    """From inputs that are counted in STEPS, to outputs in `steps`."""
    weights = rounded_weights(layer.weight * (steps / STEPS))
    return conv2d(inputs, weights, layer.bias * steps, layer.stride, layer.padding)


class Network(nn.Module):
    """From the 32 features of each 2x2 cell to its 16 answers. With 8 `bits` it rounds as the kernels do."""

    def __init__(self, layers: tuple[Layer, ...], bits: int = 32) -> None:
        super().__init__()
        self.layers, self.bits = layers, bits
        self.parts = nn.ModuleList(map(_module, layers, [FEATURES, *(layer.channels for layer in layers)]))
        for parameter in self.parts[-1].parameters():  # so that training starts from Turbo's result
            nn.init.zeros_(parameter)

    @classmethod
    def of(cls, weights: Weights) -> "Network":
        (network := cls(weights.layers, weights.bits)).load_flat(weights.values)
        return network

    def weights(self) -> Weights:
        return Weights(self.layers, self.flat(), self.bits)

    def _maps(self, inputs: Tensor) -> list[Tensor]:
        maps = [inputs]
        for layer, part in zip(self.layers, self.parts, strict=True):
            last = part is self.parts[-1]
            product = nn.Conv2d.__call__
            if self.bits == 8:
                product = partial(_in_steps, steps=ANSWER_STEPS if last else STEPS)
            total = part(maps[-1], product) if layer.kind == Kind.UP else product(part, maps[-1])
            total = total + maps[layer.skip] if layer.skip else total
            if self.bits == 8:
                maps.append(total / ANSWER_STEPS if last else rounded(total, bool(layer.relu)))
            else:
                maps.append(relu(total) if layer.relu else total)
        return maps

    def corrected(self, features: Tensor, smooth: Tensor, quick: bool = False) -> Tensor:
        """YUV samples, from the planes of an `Example`. `quick`: in 16-bit floats, which hold any byte."""
        inputs = feature_steps(features[:, :FEATURES]) if self.bits == 8 else features[:, :FEATURES]
        inputs = inputs.to(torch.bfloat16 if quick else torch.float32, memory_format=torch.channels_last)
        with torch.autocast("cpu", torch.bfloat16, enabled=quick):
            answer = self._maps(inputs)[-1].to(torch.float32, memory_format=torch.contiguous_format)
        luma, chroma, gains = answer.split([4, 8, 4], dim=1)
        change = torch.cat([luma + gains * features[:, :4], chroma], dim=1) * features[:, FEATURES:]
        return smooth + change.reshape(smooth.shape)

    def start_from(self, other: "Network") -> None:
        """Take the layers and the channels that both have. No old channel reads a new one yet."""
        kept = nn.ModuleList(other.parts[place] for place in counterparts(self.layers, other.layers) or [])
        for (name, own), given in zip(self.named_parameters(), kept.parameters(), strict=True):
            new, old = (p.data.unflatten(0, (2 if "rows" in name else 1, -1)) for p in (own, given))
            shared = tuple(slice(min(sides)) for sides in zip(new.shape, old.shape, strict=True))
            new[:, : old.shape[1]] = 0
            new[shared] = old[shared]

    def _fold(self) -> None:
        if (layers := folded(self.layers)) != self.layers:
            mix, window = self.parts[:2]
            window.bias.data += window.weight.data.sum(dim=(2, 3)) @ mix.bias.data
            window.weight.data = torch.einsum("omyx,mi->oiyx", window.weight.data, mix.weight.data[..., 0, 0])
            self.layers, self.parts = layers, self.parts[1:]

    def _rescale(self, factors: list[Tensor]) -> None:
        """Multiply each map's channels by its factors, and leave what the next layer makes of them as it is."""
        for part, inputs, outputs in zip(self.parts, factors, factors[1:], strict=False):
            for layer in part.rows if isinstance(part, _Up) else [part]:
                own = outputs.repeat(layer.out_channels // len(outputs))
                layer.weight.data *= (own[:, None] / inputs)[..., None, None]
                layer.bias.data *= own

    @torch.no_grad()
    def round_to_bytes(self, features: Tensor) -> None:
        """Turn a network of floats into one of 8 bits, whose ranges suit these typical features."""
        self._fold()
        maps = self._maps(feature_steps(features[:, :FEATURES]) / (STEPS * FEATURE_GAINS))
        factors = [FEATURE_GAINS.flatten()]
        for layer, values in zip(self.layers[:-1], maps[1:], strict=False):
            large = values.abs().transpose(0, 1).flatten(1).quantile(_HELD, dim=1)
            large = large.clamp(min=float(large.mean()) / 4 + 1e-9)  # a channel that is nearly dead may yet wake
            factors.append(limits(bool(layer.relu))[1] / STEPS / large)
            if layer.skip:  # maps that are added share their factors
                factors[-1] = factors[layer.skip].copy_(torch.minimum(factors[layer.skip], factors[-1]))
        self._rescale([*factors, torch.ones(self.layers[-1].channels)])
        self.bits = 8

    def _as_stored(self) -> list[Tensor]:
        return [p.data.permute(2, 3, 1, 0) if p.ndim == 4 else p.data for p in self.parameters()]

    def flat(self) -> NDArray[np.float32]:
        return torch.cat([p.reshape(-1) for p in self._as_stored()]).numpy()

    def load_flat(self, values: NDArray[np.float32]) -> None:
        stored = self._as_stored()
        for parameter, part in zip(stored, torch.tensor(values).split([p.numel() for p in stored]), strict=True):
            parameter.copy_(part.reshape(parameter.shape))
