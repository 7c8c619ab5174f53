"""Training the network, and Noise Flow. Needs PyTorch, from the `learn` extra."""

import importlib.util

from .._runtime.errors import TurbocamError

if importlib.util.find_spec("torch") is None:
    raise TurbocamError("PyTorch is not installed; install turbocam with its `learn` extra")

from ._noise_flow import NoiseFlow
from ._train import train

__all__ = ["NoiseFlow", "train"]
