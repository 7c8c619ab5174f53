"""The layers of Noise Flow (Abdelhamed, Brubaker and Brown, ICCV 2019).

Noise is (n, 4, height, width): the sites of an RGGB mosaic. `forward` goes from noise towards a
standard Gaussian, and also returns the log-determinant of each of the n; `inverse` goes back.
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import conv2d

_WIDTH, _STEPS = 5, 4


class Step(nn.Module):
    """An invertible 1x1 convolution, then an affine coupling: two sites scale and shift the others."""

    def __init__(self) -> None:
        super().__init__()
        self.mix = nn.Parameter(torch.eye(4).roll(1, 0))  # so that each site takes its turn
        last = nn.Conv2d(_WIDTH, 4, 3, padding=1)
        for parameter in last.parameters():
            nn.init.zeros_(parameter)
        self.net = nn.Sequential(
            nn.Conv2d(2, _WIDTH, 3, padding=1), nn.ReLU(), nn.Conv2d(_WIDTH, _WIDTH, 1), nn.ReLU(), last
        )

    def _affine(self, kept: Tensor) -> tuple[Tensor, Tensor]:
        shift, log_scale = self.net(kept).chunk(2, dim=1)
        return shift, torch.tanh(log_scale)

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        kept, changed = conv2d(x, self.mix[..., None, None]).chunk(2, dim=1)
        shift, log_scale = self._affine(kept)
        log_det = torch.linalg.slogdet(self.mix)[1] * x[0, 0].numel() - log_scale.sum(dim=(1, 2, 3))
        return torch.cat([kept, (changed - shift) * torch.exp(-log_scale)], dim=1), log_det

    def inverse(self, z: Tensor) -> Tensor:
        kept, changed = z.chunk(2, dim=1)
        shift, log_scale = self._affine(kept)
        mixed = torch.cat([kept, changed * torch.exp(log_scale) + shift], dim=1)
        return conv2d(mixed, torch.linalg.inv(self.mix)[..., None, None])


class Flow(nn.Module):
    """The signal-dependent layer, four steps, the gain layer, and four more steps.

    With the steps at rest, variance = gain * beta1 * clean + gain**2 * beta2.
    """

    def __init__(self, isos: int, cameras: int) -> None:
        super().__init__()
        self.log_beta = nn.Parameter(torch.tensor([-5.0, -10.0]))
        self.log_iso_gain = nn.Parameter(torch.zeros(isos))
        self.log_camera_gain = nn.Parameter(torch.zeros(cameras))
        self.steps = nn.ModuleList(Step() for _ in range(2 * _STEPS))

    def _scales(self, clean: Tensor, iso: Tensor, camera: Tensor) -> dict[int, Tensor]:
        """What divides the noise before each of the steps given."""
        gain = torch.exp(self.log_iso_gain[iso] + self.log_camera_gain[camera]).reshape(-1, 1, 1, 1)
        beta = torch.exp(self.log_beta)
        return {0: torch.sqrt(beta[0] * clean.relu() / gain + beta[1]), _STEPS: gain.expand_as(clean)}

    def forward(self, noise: Tensor, clean: Tensor, iso: Tensor, camera: Tensor) -> tuple[Tensor, Tensor]:
        scales = self._scales(clean, iso, camera)
        x, log_det = noise, -torch.log(scales[0] * scales[_STEPS]).sum(dim=(1, 2, 3))
        for i, step in enumerate(self.steps):
            x, change = step(x / scales.get(i, 1))
            log_det = log_det + change
        return x, log_det

    def inverse(self, z: Tensor, clean: Tensor, iso: Tensor, camera: Tensor) -> Tensor:
        scales = self._scales(clean, iso, camera)
        for i, step in reversed(list(enumerate(self.steps))):
            assert isinstance(step, Step)
            z = step.inverse(z) * scales.get(i, 1)
        return z
