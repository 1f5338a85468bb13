"""Adaptive subtraction: short filters that match predicted multiples to the data.

One filter for the whole line can hardly fit a primary by chance. Local ones could, so they are only allowed
small changes to what it leaves.
"""

import numpy as np

from kernels.numerics import gaussian, quadrature

# A filter must leave at most this share of the energy that none would.
_MOST_TRACES, _ROUNDS, _WORTHWHILE = 150, 3, 0.7
# A window's deviations, in traces and in periods.
_WINDOW = 8, 3.0


def match_globally(
    data: np.ndarray, predicted: np.ndarray, chosen: np.ndarray, period: float
) -> np.ndarray:
    """The prediction [trace, time] through the one filter that best fits the `chosen` traces.

    It reaches a `period` each way, in samples.
    """
    from scipy.ndimage import correlate1d

    chosen = chosen[:: len(chosen) // _MOST_TRACES + 1]
    wanted, half = data[chosen].astype(np.float64), max(round(period), 1)
    padded = np.pad(predicted[chosen].astype(np.float64), ((0, 0), (half, half)))
    terms = np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1, axis=1)
    terms, taps = terms.reshape(wanted.size, -1), np.eye(2 * half + 1)[half]

    def power(taps: np.ndarray) -> np.ndarray:
        """What a filter leaves, about each sample; never far below the data themselves."""
        left = wanted - (terms @ taps).reshape(wanted.shape)
        found = gaussian(left**2 + 0.01 * wanted**2, [0, period / 2]).clip(0)
        return np.asarray(found + 1e-5 * found.max(axis=1, keepdims=True) + 1e-300).ravel()

    # Samples count by how little is left there, so a primary that meets a multiple is outvoted.
    before = after = power(taps)
    for _ in range(_ROUNDS):
        normal = (weighted := terms.T / after) @ terms
        ridge = 1e-4 * normal.diagonal().mean() + 1e-300
        taps = np.linalg.solve(normal + ridge * np.eye(len(normal)), weighted @ wanted.ravel())
        after = power(taps)
    # Noise in the prediction makes least squares shrink it, so one that is nearly right is left alone.
    if np.average(np.log(after / before), weights=terms[:, half] ** 2 / before + 1e-300) > np.log(
        _WORTHWHILE
    ):
        return predicted
    return np.asarray(correlate1d(predicted, taps, mode="constant"))


def match_locally(data: np.ndarray, predicted: np.ndarray, period: float) -> np.ndarray:
    """A gather's multiples [trace, time], corrected in Gaussian windows.

    Each may change their size, their phase and their time; by little, where the data hold much else.
    """
    turned = quadrature(predicted, predicted.shape[1] // 4)
    rate = period / (2 * np.pi)
    terms = np.stack(
        [
            predicted,
            turned,
            np.gradient(predicted, axis=1) * rate + turned,
            np.gradient(turned, axis=1) * rate - predicted,
        ]
    )
    left = data - predicted
    power = gaussian(predicted**2 + left**2, [2, period]).clip(0)
    weights = 1 / (power + 1e-6 * power.max() + 1e-30)
    # Sums over blocks of half a window, since the filters vary no faster.
    window = _WINDOW[0], _WINDOW[1] * period
    strides = [max(int(each / 2), 1) for each in window]
    starts = [np.arange(0, size, stride) for size, stride in zip(data.shape, strides, strict=True)]
    everything = np.concatenate([terms, left[None]])
    products = everything[:, None] * (everything * weights)
    sums = np.add.reduceat(np.add.reduceat(products, starts[1], axis=3), starts[0], axis=2)
    sums = np.moveaxis(
        gaussian(sums.astype(np.float64), [0, 0, *np.divide(window, strides)]), (0, 1), (2, 3)
    )
    ridge = 2 * sums[..., -1:, -1:] + 1e-3 * sums[..., :1, :1] + 1e-30
    taps = np.linalg.solve(sums[..., :-1, :-1] + ridge * np.eye(len(terms)), sums[..., :-1, -1:])[
        ..., 0
    ]
    spread = [
        np.stack(
            [
                np.interp(np.arange(size), first + (stride - 1) / 2, each)
                for each in np.eye(len(first))
            ],
            axis=1,
        )
        for size, first, stride in zip(data.shape, starts, strides, strict=True)
    ]
    return np.asarray(
        predicted + ((spread[0] @ np.moveaxis(taps, 2, 0) @ spread[1].T) * terms).sum(axis=0),
        data.dtype,
    )
