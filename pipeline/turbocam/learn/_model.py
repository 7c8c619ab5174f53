"""The network in PyTorch: the twin of bindings/core/net/net.cpp."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import pixel_shuffle, relu

_FINE, _COARSE = 24, 32


class Network(nn.Module):
    """From the 32 features of each 2x2 cell to its 16 answers. Layers are listed in the file's order."""

    def __init__(self) -> None:
        super().__init__()
        self.enter = nn.Conv2d(32, _FINE, 1)
        self.encode = nn.Conv2d(_FINE, _FINE, 3, padding=1)
        self.down = nn.Conv2d(_FINE, _COARSE, 2, stride=2)
        self.middle = nn.ModuleList(nn.Conv2d(_COARSE, _COARSE, 3, padding=1) for _ in range(4))
        self.up_even = nn.Conv2d(_COARSE, 2 * _FINE, 1)
        self.up_odd = nn.Conv2d(_COARSE, 2 * _FINE, 1)
        self.decode = nn.Conv2d(_FINE, _FINE, 3, padding=1)
        self.leave = nn.Conv2d(_FINE, 16, 1)
        for parameter in self.leave.parameters():  # so that training starts from Turbo's result
            nn.init.zeros_(parameter)

    def forward(self, features: Tensor) -> Tensor:
        fine = relu(self.encode(self.enter(features)))
        coarse = self.down(fine)
        for first, second in zip(self.middle[::2], self.middle[1::2], strict=True):
            coarse = coarse + second(relu(first(coarse)))
        # Each layer gives two adjacent pixels of its rows: (n, y, parity, x, pair and channel).
        rows = torch.stack([layer(coarse).permute(0, 2, 3, 1) for layer in (self.up_even, self.up_odd)], dim=2)
        up = rows.reshape(len(fine), *fine.shape[2:], _FINE).permute(0, 3, 1, 2)
        return self.leave(relu(self.decode(up + fine)))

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
