"""SOAP (Vyas et al., ICLR 2025): AdamW, along the principal axes of each layer's gradients."""

from collections.abc import Iterable

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

Arrays = dict[str, NDArray[np.float32]]

_MOMENTUM, _MEMORY, _DECAY = 0.95, 0.99, 1e-3
_STEPS_PER_TURN = 20


def as_matrix(values: Tensor) -> Tensor:
    """A row for each output. For weights with their channels last, this is a view."""
    return (values.permute(0, 2, 3, 1) if values.ndim == 4 else values).reshape(len(values), -1)


class _Moments:
    def __init__(self, parameter: Tensor) -> None:
        self.parameter, self.values = parameter, as_matrix(parameter.data)
        self.mean, self.square = torch.zeros_like(self.values), torch.zeros_like(self.values)
        self.axes = [torch.eye(side) for side in self.values.shape]
        self.covariances = [torch.zeros(side, side) for side in self.values.shape]

    def descend(self, step: int, rate: float) -> None:
        assert self.parameter.grad is not None
        gradient, (left, right) = as_matrix(self.parameter.grad), self.axes
        self.mean.lerp_(gradient, 1 - _MOMENTUM)
        self.square.lerp_((left.T @ gradient @ right).square(), 1 - _MEMORY)
        move = left.T @ self.mean @ right / ((self.square / (1 - _MEMORY**step)).sqrt() + 1e-8)
        self.values.addmm_(left @ move, right.T, beta=1 - rate * _DECAY, alpha=-rate / (1 - _MOMENTUM**step))
        for covariance, rows in zip(self.covariances, (gradient, gradient.T), strict=True):
            covariance.addmm_(rows, rows.T, beta=_MEMORY)

    def turn(self) -> None:
        """One round of power iteration on each side's axes."""
        for side, covariance in enumerate(self.covariances):
            stretched = covariance @ self.axes[side]
            order = (stretched * self.axes[side]).sum(0).argsort(descending=True)
            self.square = self.square.index_select(side, order)
            self.axes[side] = torch.linalg.qr(stretched[:, order]).Q

    def named(self) -> dict[str, Tensor]:
        sides = zip(("left", "right", "rows", "columns"), self.axes + self.covariances, strict=True)
        return {"mean": self.mean, "square": self.square, **dict(sides)}


class Soap:
    def __init__(self, parameters: Iterable[Tensor]) -> None:
        self._moments, self._turns = [_Moments(parameter) for parameter in parameters], True

    def descend(self, step: int, rate: float) -> None:
        """`step` counts from 1."""
        for moments in self._moments:
            moments.descend(step, rate)
            if self._turns and (step % _STEPS_PER_TURN == 0 or step in (2, 5, 10)):
                moments.turn()

    def state(self) -> dict[str, NDArray[np.generic]]:
        arrays = {
            f"soap.{index}.{name}": values.numpy()
            for index, moments in enumerate(self._moments)
            for name, values in moments.named().items()
        }
        return arrays | {"turns": np.array(self._turns)}

    def restore(self, arrays: Arrays) -> None:
        """A checkpoint of version 1 holds Adam's moments. On axes that never turn, that run goes on as Adam."""
        self._turns = bool(arrays.get("turns"))
        for index, moments in enumerate(self._moments):
            if "turns" in arrays:
                for name, values in moments.named().items():
                    values.copy_(torch.tensor(arrays[f"soap.{index}.{name}"]))
            else:
                moments.mean.copy_(as_matrix(torch.tensor(arrays[f"adam.{index}.exp_avg"])))
                moments.square.copy_(as_matrix(torch.tensor(arrays[f"adam.{index}.exp_avg_sq"])))
