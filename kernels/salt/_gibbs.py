"""Gaussian values that obey inequalities, by Gibbs sampling.

Node by node, a smooth field could hardly move. So the sampler visits the field's independent components
instead (Rodriguez-Yam et al., 2004), from the likeliest values that obey.
"""

import math

import numpy as np

from kernels.runtime import kernel

_SWEEPS = 150
# In deviations: values stay this far inside their bounds, and start that far.
_MARGIN, _START = 1e-3, 0.02


def truncated_gaussian(
    mean: np.ndarray,
    lower: np.ndarray,
    signs: np.ndarray,
    bounds: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """A draw of mean + lower @ noise for which signs * (values - bounds) is positive."""
    from scipy.optimize import nnls

    vectors, sizes, _ = np.linalg.svd(lower * signs[:, None])
    rows, least = vectors * sizes, signs * (bounds - mean) + _MARGIN
    # Lawson and Hanson's least-distance programme.
    system, target = np.vstack([rows.T, least + _START]), np.r_[np.zeros(len(rows)), 1]
    residual = system @ nnls(system, target, maxiter=50 * len(rows))[0] - target
    noise = -residual[:-1] / min(residual[-1], -1e-300)
    slack = (rows @ noise - least).clip(0)
    _sweep(np.ascontiguousarray(rows.T), noise, slack, random.random((_SWEEPS, len(noise), 2)))
    return np.asarray(bounds + signs * (slack + _MARGIN))


@kernel
def _sweep(columns: np.ndarray, noise: np.ndarray, slack: np.ndarray, uniform: np.ndarray) -> None:
    for sweep in range(len(uniform)):
        for k in range(len(noise)):
            # A slice under the normal density is an interval too (Damien and Walker, 2001).
            reach = math.sqrt(noise[k] ** 2 - 2 * math.log(1 - uniform[sweep, k, 0]))
            low, high = -reach - noise[k], reach - noise[k]
            for i in range(len(slack)):
                if columns[k, i] > 0:
                    low = max(low, -slack[i] / columns[k, i])
                elif columns[k, i] < 0:
                    high = min(high, -slack[i] / columns[k, i])
            step = low + (high - low) * uniform[sweep, k, 1]
            noise[k] += step
            for i in range(len(slack)):
                slack[i] = max(slack[i] + step * columns[k, i], 0.0)
