"""The network in PyTorch: the twin of bindings/core/net/network.cpp."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import pixel_shuffle, relu

from .._net.shape import FEATURES, Kind, Layer, u_net

_USUAL = u_net()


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

    def __init__(self, layers: tuple[Layer, ...] = _USUAL) -> None:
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
        """YUV samples, from all 33 planes of kernels/net/ends.py and Turbo's result. `quick`: in 16-bit floats."""
        with torch.autocast("cpu", torch.bfloat16, enabled=quick):
            answer = self(features[:, :32].contiguous(memory_format=torch.channels_last)).float()
        luma = answer[:, :4] + answer[:, 12:] * features[:, :4]
        return smooth + pixel_shuffle(torch.cat([luma, answer[:, 4:12]], dim=1) * features[:, 32:], 2)

    def _as_stored(self) -> list[Tensor]:
        return [p.data.permute(2, 3, 1, 0) if p.ndim == 4 else p.data for p in self.parameters()]

    def flat(self) -> NDArray[np.float32]:
        return torch.cat([p.reshape(-1) for p in self._as_stored()]).numpy()

    def load_flat(self, values: NDArray[np.float32]) -> None:
        stored = self._as_stored()
        for parameter, part in zip(stored, torch.tensor(values).split([p.numel() for p in stored]), strict=True):
            parameter.copy_(part.reshape(parameter.shape))
