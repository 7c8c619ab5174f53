"""A burst's aligned samples on disk, and the bias that clipping gives their mean."""

from collections.abc import Callable
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._cdf_fit import fit_gaussians

Floats = NDArray[np.float32]
_SAMPLES_PER_BAND = 8_000_000
_TOP = 65535


class Stack:
    """Every frame's nearest samples, on disk. Interpolation would hide which of them were clipped."""

    def __init__(self, file: IO[bytes], shape: tuple[int, ...], low: float, high: float) -> None:
        self._file, self._shape, self._low, self._high = file, shape, low, high
        self._step = (high - low) / (_TOP - 2)
        self.offsets: list[float] = []

    def add(self, samples: Floats, offset: float) -> None:
        codes = np.rint((samples - self._low) / self._step + 1).clip(1, _TOP - 1).astype(np.uint16)
        codes[samples <= self._low], codes[samples >= self._high] = 0, _TOP
        self._file.write(codes.data)
        self.offsets.append(offset)

    def clipping_bias(self, bar: Callable[..., Any]) -> Floats:
        """By how much the plain mean exceeds the censored Gaussian's: 0 where no sample is clipped."""
        size, count = self._shape[0] * self._shape[1], len(self.offsets)
        bias, band = np.zeros(size, np.float32), max(1, _SAMPLES_PER_BAND // count)
        for start in bar(range(0, size, band), "fitting", unit="band"):
            codes = np.empty((count, min(band, size - start)), np.uint16)
            for i, row in enumerate(codes):
                self._file.seek(2 * (i * size + start))
                row[:] = np.frombuffer(self._file.read(row.nbytes), np.uint16)
            clipped = np.flatnonzero((codes.min(axis=0) == 0) | (codes.max(axis=0) == _TOP))
            codes = np.ascontiguousarray(codes[:, clipped].T)
            samples = codes * np.float32(self._step) + np.float32(self._low - self._step - np.array(self.offsets))
            plain = samples.mean(axis=1)
            samples[codes == 0], samples[codes == _TOP] = -np.inf, np.inf
            bias[start + clipped] = np.nan_to_num(plain - fit_gaussians(samples)[0])
        return bias.reshape(self._shape)
