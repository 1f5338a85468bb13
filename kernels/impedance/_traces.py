"""The loops over traces [trace, sample]: convolution, similarity, and keeping the best."""

import numpy as np

from kernels.runtime import LANES, kernel, load, store


@kernel
def convolve(impedance: np.ndarray, taps: np.ndarray, zero: int) -> np.ndarray:
    """Each trace's reflectivity, convolved with `taps` whose time zero is at the index `zero`."""
    count, length = impedance.shape[1], len(taps)
    result, reversed_taps = np.empty_like(impedance), taps[::-1].copy()
    padded = np.zeros(count + length + 4 * LANES, taps.dtype)
    sums = np.empty(count + 4 * LANES, taps.dtype)
    reflectivity = padded[length - 1 - zero :]
    for trace in range(len(impedance)):
        upper, lower = impedance[trace], impedance[trace, 1:]
        for k in range(count - 1):
            reflectivity[k] = (lower[k] - upper[k]) / (lower[k] + upper[k])
        for k in range(0, count, 4 * LANES):
            a = b = c = d = load(padded, k) * taps.dtype.type(0)
            for j in range(length):
                a = a + load(padded, k + j) * reversed_taps[j]
                b = b + load(padded, k + j + LANES) * reversed_taps[j]
                c = c + load(padded, k + j + 2 * LANES) * reversed_taps[j]
                d = d + load(padded, k + j + 3 * LANES) * reversed_taps[j]
            store(sums, k, a)
            store(sums, k + LANES, b)
            store(sums, k + 2 * LANES, c)
            store(sums, k + 3 * LANES, d)
        row = result[trace]
        for k in range(count):
            row[k] = sums[k]
    return result


@kernel
def compare(
    synthetic: np.ndarray, observed: np.ndarray, energies: np.ndarray, bounds: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """2 sum(a b) / (sum(a a) + sum(b b)) in each window, and the first two sums over all live windows.

    `energies` are sum(b b), [trace, window].
    """
    similarity, products, squares = np.zeros_like(energies), 0.0, 0.0
    for trace in range(len(observed)):
        for window in range(len(bounds) - 1):
            if energies[trace, window] > 0:
                a = synthetic[trace, bounds[window] : bounds[window + 1]]
                b = observed[trace, bounds[window] :]
                product = square = np.float32(0)
                for k in range(len(a)):
                    product, square = product + a[k] * b[k], square + a[k] * a[k]
                similarity[trace, window] = 2 * product / (square + energies[trace, window])
                products, squares = products + float(product), squares + float(square)
    return similarity, products, squares


@kernel
def keep_best(
    values: np.ndarray,
    similarity: np.ndarray,
    bounds: np.ndarray,
    best: np.ndarray,
    highest: np.ndarray,
) -> None:
    """`values` and `best` are [trace, property, sample]."""
    for trace in range(len(values)):
        for window in range(len(bounds) - 1):
            if similarity[trace, window] > highest[trace, window]:
                highest[trace, window] = similarity[trace, window]
                for layer in range(values.shape[1]):
                    for k in range(bounds[window], bounds[window + 1]):
                        best[trace, layer, k] = values[trace, layer, k]


@kernel
def add_moments(
    values: np.ndarray, centre: np.ndarray, sums: np.ndarray, squares: np.ndarray
) -> None:
    """Flat arrays. Sums are taken about a nearby `centre`, which keeps their digits."""
    for k in range(len(values)):
        change = values[k] - centre[k]
        sums[k] += change
        squares[k] += change * change


@kernel
def from_scores(scores: np.ndarray, table: np.ndarray, limit: float) -> None:
    """Replace flat `scores` by the values of a `table` that spans -`limit` to `limit`."""
    last = np.float32(len(table) - 1)
    rate, middle = np.float32(last / (2 * limit)), last / np.float32(2)
    for k in range(len(scores)):
        scores[k] = min(max(scores[k] * rate + middle, np.float32(0)), last)
    for k in range(len(scores)):
        scores[k] = table[np.uint32(scores[k] + np.float32(0.5))]
