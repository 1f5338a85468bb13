"""The patchwork of Soares, Diet and Guerreiro (2007): in each window, the realisation that fits best.

Co-simulating with it narrows the ensemble too far. All realisations lean on the one patchwork, so they share
its errors; it is chosen from among them, so it feeds on itself; and it is chosen by its fit to the noise too.
"""

import numpy as np

from kernels.impedance._stacks import Stacks
from kernels.impedance._traces import compare

# The most that a realisation may lean on the best.
_CLOSEST = 0.97


def retrended(values: np.ndarray, base: np.ndarray | None) -> np.ndarray:
    return values if base is None else values * base


class WindowedFit:
    """The similarity of a model's seismic in each window of each trace, and its correlation over all."""

    def __init__(
        self, stacks: Stacks, observed: np.ndarray, base: np.ndarray | None, bounds: np.ndarray
    ) -> None:
        self._stacks, self.base, self._bounds = stacks, base, bounds
        self._observed = observed.reshape(-1, observed.shape[-1])
        self._energies = np.add.reduceat(self._observed**2, bounds[:-1], axis=1)
        self._energy = float(self._energies.sum(dtype=np.float64))

    def _synthetic(self, values: np.ndarray) -> np.ndarray:
        return self._stacks(retrended(values, self.base)).reshape(self._observed.shape)

    def __call__(self, values: np.ndarray) -> tuple[np.ndarray, float]:
        synthetic = self._synthetic(values)
        local, products, squares = compare(synthetic, self._observed, self._energies, self._bounds)
        local = local.reshape(len(values), -1, local.shape[1]).mean(axis=1)
        return local, products / (float(np.sqrt(squares * self._energy)) or 1.0)

    def collocated_correlation(self, best: np.ndarray, similarity: np.ndarray) -> np.ndarray:
        """How closely to follow the best, in each window: its similarity, or more where the seismic is
        so quiet that a fresh realisation would fit far worse."""
        errors = (self._synthetic(best) - self._observed) ** 2
        misfits = np.add.reduceat(errors, self._bounds[:-1], axis=1) / np.diff(self._bounds)
        closeness = (1 - misfits / 2) * (self._energies > 0)
        return np.maximum(similarity, closeness).clip(0, _CLOSEST).astype(np.float32)


def window_bounds(count: int, length: float, random: np.random.Generator) -> np.ndarray:
    """Windows of about this length, none of them under half of it."""
    length = max(length, 4)
    lengths = length * random.uniform(0.75, 1.25, 2 * int(count / length) + 3)
    cuts = np.cumsum(lengths) - length * random.random()
    inner = cuts[np.abs(cuts - count / 2) <= (count - length) / 2]
    return np.r_[0, np.unique(inner.round()), count].astype(np.int64)
