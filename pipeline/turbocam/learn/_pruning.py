"""Pruning of the 3x3 layers, in the blocks of weights that the 8-bit kernel skips when they are all 0.

A block joins four inputs at one tap to four outputs. They go one at a time, by the Optimal Brain Surgeon (Hassibi and
Stork, 1993): the one whose loss costs least for the work that it saves, while the other weights of its outputs make up
for it. The loss's curvature is estimated from the covariance of the gradients.
"""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from .._net.shape import Kind
from ._model import Network
from ._soap import Arrays, as_matrix

_SIDE = 4  # of a block: GROUP of kernels/net/integer_layer.py
_MEMORY = 0.995  # of the covariances, for each step; so they span about two rounds
_DAMPING = 0.01  # of the curvature's diagonal, as in SparseGPT (Frantar and Alistarh, 2023)
_STEPS_PER_ROUND = 100
_LAST_ROUND = 0.5  # as a share of the run; the rest is for recovery


class _Layer:
    def __init__(self, parameter: Tensor, level: int) -> None:
        self.parameter, self.values = parameter, as_matrix(parameter.data)
        self.work = 4.0**-level  # of one block
        outputs, terms = self.values.shape
        self.kept = torch.ones(outputs // _SIDE, terms // _SIDE, dtype=torch.bool)
        self.input_curvature, self.output_curvature = torch.zeros(terms, terms), torch.zeros(outputs)

    def blocks(self, matrix: Tensor) -> Tensor:
        """A view as (row of blocks, output, block, input)."""
        return matrix.unflatten(1, (-1, _SIDE)).unflatten(0, (-1, _SIDE))

    def mask(self, matrix: Tensor) -> None:
        self.blocks(matrix).mul_(self.kept[:, None, :, None])

    def observe(self, gradient: Tensor) -> None:
        self.input_curvature.addmm_(gradient.T, gradient, beta=_MEMORY)
        self.output_curvature.mul_(_MEMORY).add_(gradient.square().sum(dim=1))


@dataclass
class _Cut:
    """The cheapest block in one row of a layer's blocks."""

    layer: _Layer
    row: int
    price: float = float("inf")  # the rise of the loss, for each unit of work saved
    block: int = 0
    weights: Tensor | None = None  # of the row, without that block

    @classmethod
    def find(cls, layer: _Layer, row: int) -> "_Cut":
        (alive,) = layer.kept[row].nonzero(as_tuple=True)
        if len(alive) <= 1:
            return cls(layer, row)
        terms, outputs = layer.kept[row].repeat_interleave(_SIDE), slice(_SIDE * row, _SIDE * (row + 1))
        curvature = layer.input_curvature[terms][:, terms].double()
        curvature.diagonal().mul_(1 + _DAMPING).add_(1e-6 * float(curvature.diagonal().mean()) + 1e-30)
        inverse = torch.linalg.inv(curvature).unflatten(0, (-1, _SIDE))  # (block, input, term)
        own = inverse.unflatten(2, (-1, _SIDE)).diagonal(dim1=0, dim2=2).permute(2, 0, 1)
        weights = layer.values[outputs].clone()
        blocks = weights[:, terms].double().T.unflatten(0, (-1, _SIDE))  # (block, input, output)
        forces = torch.linalg.solve(own, blocks)
        shares = layer.output_curvature[outputs] / layer.output_curvature.sum().clamp(min=1e-30)
        price, cheapest = ((blocks * forces * shares).sum(dim=(1, 2)) / layer.work).min(dim=0)
        weights[:, terms] -= (forces[cheapest].T @ inverse[cheapest]).float()
        return cls(layer, row, float(price), int(alive[cheapest]), weights)

    def make(self) -> None:
        assert self.weights is not None
        self.layer.values[_SIDE * self.row : _SIDE * (self.row + 1)] = self.weights
        self.layer.kept[self.row, self.block] = False


class Pruner:
    """Holds pruned blocks at 0, and prunes more until `density` of the 3x3 layers' multiply-adds are left."""

    def __init__(self, network: Network, density: float = 1) -> None:
        self._layers, self._density, level = [], density, 0
        for layer, part in zip(network.layers, network.parts, strict=True):
            level += (layer.kind == Kind.DOWN) - (layer.kind == Kind.UP)
            if layer.kind == Kind.CONVOLVE:
                self._layers.append(_Layer(part.get_parameter("weight"), level))

    def keep_zeros(self) -> None:
        """Take the blocks that are 0 now as pruned."""
        for layer in self._layers:
            layer.kept = layer.blocks(layer.values).abs().amax(dim=(1, 3)) > 0

    def density(self) -> float:
        kept = sum(layer.work * int(layer.kept.sum()) for layer in self._layers)
        return kept / sum(layer.work * layer.kept.numel() for layer in self._layers) if self._layers else 0

    def mask_gradients(self) -> None:
        """The optimiser mixes a layer's gradients, so those of pruned blocks would mislead it about the others."""
        unfinished = self.density() > self._density
        for layer in self._layers:
            assert layer.parameter.grad is not None
            gradient = as_matrix(layer.parameter.grad)
            if unfinished:
                layer.observe(gradient)
            layer.mask(gradient)

    def prune(self, step: int, steps: int) -> None:
        """After `step` of `steps`. The density falls quickly at first, as Zhu and Gupta's does (2017)."""
        self._mask_weights()
        left = max(1 - step / (_LAST_ROUND * steps), 0)
        wanted = self._density + (1 - self._density) * left**3
        if (step % _STEPS_PER_ROUND and left) or self.density() <= wanted:
            return
        cuts = [_Cut.find(layer, row) for layer in self._layers for row in range(len(layer.kept))]
        while self.density() > wanted:
            place, cut = min(enumerate(cuts), key=lambda pair: pair[1].price)
            if cut.weights is None:  # each row keeps one block
                self._density = self.density()
                break
            cut.make()
            cuts[place] = _Cut.find(cut.layer, cut.row)
        self._mask_weights()

    def _mask_weights(self) -> None:
        for layer in self._layers:
            layer.mask(layer.values)

    def _named(self) -> dict[str, Tensor]:
        return {
            f"pruner.{index}.{name}": getattr(layer, name)
            for index, layer in enumerate(self._layers)
            for name in ("kept", "input_curvature", "output_curvature")
        }

    def state(self) -> dict[str, NDArray[np.generic]]:
        return {name: values.numpy() for name, values in self._named().items()}

    def restore(self, arrays: Arrays) -> None:
        """A checkpoint without these arrays has nothing pruned."""
        for name, values in self._named().items():
            if name in arrays:
                values.copy_(torch.tensor(arrays[name]))
