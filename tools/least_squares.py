"""Levenberg-Marquardt on a black box: the compiled kernels themselves, by finite differences."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
FLOOR = 5e-5  # on the squared error: past 43 dB, no picture gains much


@dataclass(frozen=True)
class Case:
    """One picture. Its parameters lie `share` of the way from the low-noise set to the high-noise one."""

    error: Callable[[Vector], NDArray[np.float32]]  # result minus truth, with white at 1
    share: float

    def blend(self, sets: Vector) -> Vector:
        return sets[0] + (sets[1] - sets[0]) * self.share


def mean_psnr(cases: Sequence[Case], sets: Vector) -> float:
    scores = [-10 * np.log10(np.mean(np.square(case.error(case.blend(sets)))) + FLOOR) for case in cases]
    return float(np.mean(scores))


def _normal_equations(cases: Sequence[Case], sets: Vector, steps: Vector, high: Vector) -> tuple[Vector, Vector]:
    """In units of `steps`. Dividing each picture by its own error makes the goal mean PSNR."""
    size = len(steps)
    matrix, slope = np.zeros((2 * size, 2 * size)), np.zeros(2 * size)
    for number, case in enumerate(cases):
        at = case.blend(sets)
        error = case.error(at).ravel()
        jacobian = np.zeros((size, error.size), np.float32)
        for i in np.flatnonzero(steps):
            # Forward for some pictures and backward for others: central differences at half the cost.
            sign = -1 if at[i] + steps[i] > high[i] or (number % 2 and at[i] >= steps[i]) else 1
            moved = at.copy()
            moved[i] += sign * steps[i]
            jacobian[i] = sign * (case.error(moved).ravel() - error)
        weight = 1 / (float(error @ error) + FLOOR * error.size) / len(cases)
        mix = np.array([1 - case.share, case.share])
        matrix += weight * np.kron(np.outer(mix, mix), jacobian @ jacobian.T)
        slope += weight * np.kron(mix, jacobian @ error)
    return matrix, slope


def improve(cases: Sequence[Case], sets: Vector, least_step: Vector, high: Vector) -> tuple[Vector, float]:
    """One iteration on (2, n) parameters within 0..high. A least step of 0 holds a parameter fixed."""
    steps = np.where(least_step > 0, np.maximum(least_step, 0.1 * np.minimum(sets, high - sets).mean(axis=0)), 0)
    matrix, slope = _normal_equations(cases, sets, steps, high)
    flat, limit = sets.ravel(), np.tile(high, 2)
    free = ~(((flat <= 0) & (slope > 0)) | ((flat >= limit) & (slope < 0)))
    best = sets, mean_psnr(cases, sets)
    for damping in (1e-4, 1e-5, 1e-6):
        move = np.zeros(flat.size)
        move[free] = np.linalg.solve(matrix[free][:, free] + damping * np.eye(free.sum()), -slope[free])
        for stretch in (1, 2.5):
            trial = np.clip(flat + np.clip(stretch * move, -6, 6) * np.tile(steps, 2), 0, limit).reshape(sets.shape)
            score = mean_psnr(cases, trial)
            if score > best[1]:
                best = trial, score
    return best
