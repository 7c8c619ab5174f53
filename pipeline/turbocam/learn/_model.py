"""The network in PyTorch: the twin of bindings/core/net/network.cpp."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import relu

from .._net.shape import FEATURES, Kind, Layer


class _Up(nn.Module):
    """A pixel becomes 2x2: one layer gives two adjacent pixels of the even rows, and one of the odd rows."""

    def __init__(self, inputs: int, channels: int) -> None:
        super().__init__()
        self.rows = nn.ModuleList(nn.Conv2d(inputs, 2 * channels, 1) for _ in range(2))

    def forward(self, coarse: Tensor) -> Tensor:
        count, _, height, width = coarse.shape
        rows = torch.stack([layer(coarse).permute(0, 2, 3, 1) for layer in self.rows], dim=2)
        return rows.reshape(count, 2 * height, 2 * width, -1).permute(0, 3, 1, 2)


def _module(layer: Layer, inputs: int) -> nn.Module:
    if layer.kind == Kind.UP:
        return _Up(inputs, layer.channels)
    side, stride = ((1, 1), (3, 1), (2, 2))[layer.kind]
    return nn.Conv2d(inputs, layer.channels, side, stride, padding=int(side == 3))


class Network(nn.Module):
    """From the 32 features of each 2x2 cell to its 16 answers."""

    def __init__(self, layers: tuple[Layer, ...]) -> None:
        super().__init__()
        self.layers = layers
        self.parts = nn.ModuleList(map(_module, layers, [FEATURES, *(layer.channels for layer in layers)]))
        for parameter in self.parts[-1].parameters():  # so that training starts from Turbo's result
            nn.init.zeros_(parameter)

    def forward(self, features: Tensor) -> Tensor:
        maps = [features]
        for layer, part in zip(self.layers, self.parts, strict=True):
            total = part(maps[-1]) + maps[layer.skip] if layer.skip else part(maps[-1])
            maps.append(relu(total) if layer.relu else total)
        return maps[-1]

    def corrected(self, features: Tensor, smooth: Tensor, quick: bool = False) -> Tensor:
        """YUV samples, from the planes of an `Example`. `quick`: in 16-bit floats."""
        inputs = features[:, :FEATURES].to(
            torch.bfloat16 if quick else torch.float32, memory_format=torch.channels_last
        )
        with torch.autocast("cpu", torch.bfloat16, enabled=quick):
            answer = self(inputs).to(torch.float32, memory_format=torch.contiguous_format)
        luma, chroma, gains = answer.split([4, 8, 4], dim=1)
        change = torch.cat([luma + gains * features[:, :4], chroma], dim=1) * features[:, FEATURES:]
        return smooth + change.reshape(smooth.shape)

    def start_from(self, other: "Network") -> None:
        """Give the answers of a network with the same layers, none wider. No old channel reads a new one yet."""
        for (name, own), given in zip(self.named_parameters(), other.parameters(), strict=True):
            wide, narrow = (p.data.unflatten(0, (2 if "rows" in name else 1, -1)) for p in (own, given))
            wide[:, : narrow.shape[1]] = 0
            wide[tuple(map(slice, narrow.shape))] = narrow

    def _as_stored(self) -> list[Tensor]:
        return [p.data.permute(2, 3, 1, 0) if p.ndim == 4 else p.data for p in self.parameters()]

    def flat(self) -> NDArray[np.float32]:
        return torch.cat([p.reshape(-1) for p in self._as_stored()]).numpy()

    def load_flat(self, values: NDArray[np.float32]) -> None:
        stored = self._as_stored()
        for parameter, part in zip(stored, torch.tensor(values).split([p.numel() for p in stored]), strict=True):
            parameter.copy_(part.reshape(parameter.shape))
