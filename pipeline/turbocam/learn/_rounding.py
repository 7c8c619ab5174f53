"""The roundings of the 8-bit network, in a form that gradients pass through. See _net/integers.py."""

import torch
from torch import Tensor
from torch.nn.functional import hardtanh

from .._net.integers import LARGEST_SHIFT, LARGEST_WEIGHT, STEPS

# These three are those of kernels/net/features.py, which explains them.
FEATURE_GAINS = torch.tensor([1.0] * 12 + [0.5] * 4 + [1.0] * 9 + [2.0] * 7).reshape(-1, 1, 1)
_COMPRESSED = 24
_BENDS = ((4, 48), (16, 84))


def limits(relu: bool) -> tuple[int, int]:
    """Of an activation, in steps."""
    return (0, 255) if relu else (-128, 127)


def rounded(activations: Tensor, relu: bool = False) -> Tensor:
    held = hardtanh(activations, *limits(relu))
    held.data.round_()  # unseen by the gradient, which so passes straight through
    return held


def rounded_weights(weights: Tensor) -> Tensor:
    with torch.no_grad():
        largest = weights.abs().amax(dim=(1, 2, 3), keepdim=True).clamp(min=1e-9)
        scale = (LARGEST_WEIGHT / largest).log2().floor().clamp(0, LARGEST_SHIFT).exp2()
        error = (weights * scale).round().clamp(-LARGEST_WEIGHT, LARGEST_WEIGHT) / scale - weights
    return weights + error


def feature_steps(features: Tensor) -> Tensor:
    """The bytes that the kernels make of these features."""
    steps = features * (STEPS * FEATURE_GAINS)
    linear = steps[:, :_COMPRESSED].clone()
    for divisor, offset in _BENDS:
        flatter = linear / divisor
        steps[:, :_COMPRESSED].clamp_(flatter - offset, flatter + offset)
    return rounded(steps)
