"""The squared Wasserstein distance between the energies of two traces (Engquist and Froese, 2014).

Each trace is squared and scaled to a mass of one, constant within a sample. The best map between two
such densities matches their quantiles, so the distance and its derivative are exact sums over the merged
steps of their distributions. It grows as the square of a shift, however large.
"""

import numpy as np

from kernels.runtime import kernel

# A uniform mass, as a share of the observed trace's, that keeps both densities positive.
_FLOOR = 1e-3


def transport(
    modelled: np.ndarray, observed: np.ndarray, dt: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Three arrays [receiver, time]: each modelled sample's lateness in seconds, its share of the
    trace's squared distance, and the derivative of that distance."""
    modelled, observed = modelled.astype(np.float64), observed.astype(np.float64)
    energy = np.mean(observed**2, axis=1, keepdims=True)
    floor = _FLOOR * (energy + 1e-6 * energy.mean()) if energy.any() else np.ones_like(energy)
    masses = modelled**2 + floor, observed**2 + floor
    total = masses[0].sum(axis=1, keepdims=True)
    density, target = masses[0] / total, masses[1] / masses[1].sum(axis=1, keepdims=True)
    shifts, costs, potential = _match_quantiles(density, target)
    potential -= (potential * density).sum(axis=1, keepdims=True)
    return shifts * dt, costs * dt**2, potential * 2 * modelled / total * dt**2


@kernel
def _match_quantiles(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each sample of `first`: the mean displacement, the cost, and Kantorovich's mean potential."""
    traces, count = first.shape
    shifts, costs, means = np.zeros(first.shape), np.zeros(first.shape), np.zeros(first.shape)
    for trace in range(traces):
        i = k = 0
        left, right = first[trace, 0], second[trace, 0]
        gap = potential = 0.0
        while i < count:
            mass = left if k == count - 1 else min(left, right)
            length = mass / first[trace, i]
            after = gap + length - mass / second[trace, k]
            shifts[trace, i] += length * (gap + after) / 2
            costs[trace, i] += mass * (gap * gap + gap * after + after * after) / 3
            means[trace, i] += length * (potential + length * (2 * gap + after) / 3)
            potential, gap = potential + length * (gap + after), after
            left, right = left - mass, right - mass
            if left <= 0:
                i += 1
                left = first[trace, min(i, count - 1)]
            if right <= 0 and k < count - 1:
                k += 1
                right = second[trace, k]
    return shifts, costs, means
