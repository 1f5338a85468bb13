"""How like salt an image's texture is: its reflections do not continue, and are often faint.

Continuity is the semblance of the instantaneous phase along the local dips, so no gain changes it.
Loudness is the envelope's logarithm, less the sediments' trend with depth. A mixture of two Gaussians is
fitted to the pair, and so the image itself says how much each attribute counts.
"""

import numpy as np

from kernels.interpretation import Image, analytic, local_dips, smoothed
from kernels.runtime import Execution
from rsf import DataError

# In wavelengths: how far a reflection is followed each way, and the attributes' window.
_REACH, _WINDOW = 3.5, 0.6
_FITTED, _ITERATIONS = 40_000, 15
# The least by which salt's continuity lies under that of the sediments.
_CONTRAST = 0.15


def salt_texture(
    image: Image, period: float, cells: np.ndarray, execution: Execution
) -> tuple[np.ndarray, np.ndarray]:
    """[x, y, z]: 0 is typical of the sediments, 1 of the salt, and dead parts have a half.

    Then its loudness over the sediments'. `cells` are the nodes in a wavelength along each axis.
    """
    traces = np.nan_to_num(image.traces, posinf=0, neginf=0)
    if not traces.any():
        raise DataError("the image is zero everywhere")
    signal = analytic((traces / np.abs(traces).max()).astype(np.float32), period)
    envelope, window = np.abs(signal), tuple(_WINDOW * cells)
    live = envelope > 0
    cover = smoothed(live.astype(np.float32), window)
    known = cover > 0.25 * smoothed(np.ones_like(cover), window)
    cover += 1e-12
    phases = signal / np.where(live, envelope, 1)
    dips = local_dips(image.cube, wavelength=period * image.grid.z.d, execution=execution)
    continuity = np.zeros_like(envelope)
    for axis, part in enumerate(parts := dips.slopes.data.reshape(-1, *image.cube.data.shape)):
        slopes = image.view(part) * np.float32(image.grid.axes[axis].d / image.grid.z.d)
        semblance = _semblance(
            phases, slopes, axis, min(max(round(_REACH * cells[axis]), 8), phases.shape[axis] // 2)
        )
        continuity += smoothed(semblance * live, window) / cover / len(parts)
    typical = np.median(envelope[live])
    loudness = smoothed(np.log(envelope / typical + 0.03) * live, window) / cover
    score, excess = _discriminant(continuity, loudness, known)
    return np.where(known, score, 0.5), excess * known


def _semblance(phases: np.ndarray, slopes: np.ndarray, axis: int, reach: int) -> np.ndarray:
    """Of unit phasors, over `reach` traces along slopes in samples for each trace.

    The better side counts, so that a bed is continuous right up to the salt at which it ends.
    """
    phases, slopes = (np.ascontiguousarray(np.moveaxis(a, axis, 0)) for a in (phases, slopes))
    count, size = phases.shape[-1], phases[0].size
    tops = np.arange(0, phases.size, count).reshape(*phases.shape[:2], 1)
    best = np.zeros(phases.shape, np.float32)
    for sense in (1, -1):
        total, live = phases.copy(), np.abs(phases)
        depths = np.arange(count, dtype=np.float32) + sense * slopes
        for step in range(1, min(reach + 1, len(phases))):
            own = slice(None, -step) if sense > 0 else slice(step, None)
            rows = np.rint(depths[own]).astype(np.int32)
            nodes = tops[own] + sense * step * size + rows.clip(0, count - 1)
            found = phases.take(nodes) * ((rows >= 0) & (rows < count))
            total[own] += found
            live[own] += found != 0
            depths[own] += sense * slopes.take(nodes)
        # A side that the image's edge cuts short would agree by chance.
        best = np.maximum(best, (np.abs(total) / np.maximum(live, 0.8 * reach)) ** 2)
    return np.moveaxis(best, 0, axis)


def _discriminant(
    continuity: np.ndarray, loudness: np.ndarray, known: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fisher's, between two classes of one covariance that are found by expectation and maximisation."""
    from scipy.special import expit

    depths = np.linspace(0, 1, known.shape[-1], dtype=np.float32)
    # Water is as blank as salt, and must not teach what salt is like.
    middle = np.mean(np.quantile(continuity[known], (0.01, 0.9)))
    nodes = np.flatnonzero(known & np.logical_or.accumulate(known & (continuity > middle), axis=-1))
    if len(nodes) < 100:
        raise DataError("the image has no continuous reflections to tell salt from")
    nodes = nodes[np.linspace(0, len(nodes) - 1, min(len(nodes), _FITTED)).astype(int)]
    steady, loud, deep = continuity.flat[nodes], loudness.flat[nodes], depths[nodes % len(depths)]
    salt = (steady < middle).clip(1e-6, 1 - 1e-6)
    for _ in range(_ITERATIONS):
        trend = np.polyfit(deep, loud, 1, w=np.sqrt(1 - salt))[0]
        pairs = np.column_stack([steady, loud - trend * deep])
        classes = 1 - salt, salt
        means = [weights @ pairs / weights.sum() for weights in classes]
        variances = sum(w @ (pairs - m) ** 2 for w, m in zip(classes, means, strict=True))
        # Salt is never told by being louder, or more continuous.
        gap = np.minimum(means[1] - means[0], [-1e-6, 0])
        direction = gap / (variances / len(pairs) + 1e-6)
        odds = (pairs - means[0] - gap / 2) @ direction + np.log(salt.mean() / (1 - salt.mean()))
        salt = expit(odds).clip(1e-6, 1 - 1e-6)
    if -gap[0] < _CONTRAST:
        raise DataError(
            "the reflections are about as continuous all over the image "
            f"({means[1][0]:.2f} to {means[0][0]:.2f}), so its texture shows no salt"
        )
    first, second = direction / (direction @ gap)
    excess = (loudness - trend * depths - means[0][1]).astype(np.float32)
    return (first * (continuity - means[0][0]) + second * excess).astype(np.float32), excess
