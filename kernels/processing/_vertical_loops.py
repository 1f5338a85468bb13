"""The loops of conversion between time and depth, over [trace, sample].

Velocity is linear between its knots, whether they are depths or times, and constant beyond them. Both
integrals then have closed forms, so a gradient is exact however coarsely it is sampled.
"""

import math

import numpy as np

from kernels.runtime import inline, kernel


@inline
def _crossing(length: float, speed: float, slope: float, in_time: bool) -> float:
    """The depth that a `length` of two-way time spans; or, unless `in_time`, the reverse."""
    if in_time:
        return length * (speed + slope * length / 2) / 2
    growth = slope * length / speed
    return 2 * length / speed * (math.log1p(growth) / growth if growth else 1.0)


@inline
def _length(crossing: float, speed: float, slope: float, in_time: bool) -> float:
    """The inverse of `_crossing`."""
    if in_time:
        return 4 * crossing / (speed + math.sqrt(max(speed * speed + 4 * slope * crossing, 0.0)))
    growth = slope * crossing / 2
    return speed * crossing / 2 * (math.expm1(growth) / growth if growth else 1.0)


@inline
def _segment(edges: np.ndarray, value: float, knots: np.ndarray, speeds: np.ndarray) -> tuple:
    """The knot above a `value` among the `edges`, and the velocity's slope there."""
    k = np.searchsorted(edges, value, side="right") - 1
    if 0 <= k < len(knots) - 1:
        return k, (speeds[k + 1] - speeds[k]) / (knots[k + 1] - knots[k])
    return max(k, 0), 0.0


@kernel
def follow_rays(
    knots: np.ndarray, speeds: np.ndarray, in_time: bool, values: np.ndarray, inverse: bool
) -> np.ndarray:
    """`values` [ray, point] in the knots' domain, in the other; or the `inverse`. Both start at the datum."""
    result, reached = np.empty(values.shape), np.empty(len(knots))
    for ray in range(len(values)):
        own = speeds[ray]
        reached[0] = 0
        for k in range(len(knots) - 1):
            length = knots[k + 1] - knots[k]
            slope = (own[k + 1] - own[k]) / length if length else 0.0
            reached[k + 1] = reached[k] + _crossing(length, own[k], slope, in_time)
        k, slope = _segment(knots, 0.0, knots, own)
        reached -= reached[k] + _crossing(-knots[k], own[k], slope, in_time)
        for point in range(values.shape[1]):
            value = values[ray, point]
            if inverse:
                k, slope = _segment(reached, value, knots, own)
                result[ray, point] = knots[k] + _length(value - reached[k], own[k], slope, in_time)
            else:
                k, slope = _segment(knots, value, knots, own)
                result[ray, point] = reached[k] + _crossing(
                    value - knots[k], own[k], slope, in_time
                )
    return result


@kernel
def read_traces(
    traces: np.ndarray, places: np.ndarray, pulse: np.ndarray, reach: int
) -> np.ndarray:
    """The traces at fractional samples. `pulse` tabulates the weights out to a distance of `reach`.

    Where places lie more than a sample apart the pulse widens, and so cuts what would alias.
    """
    result = np.empty(places.shape, traces.dtype)
    last, count = traces.shape[1] - 1, places.shape[1]
    for trace in range(len(traces)):
        for k in range(count):
            before, after = max(k - 1, 0), min(k + 1, count - 1)
            width = abs(places[trace, after] - places[trace, before]) / max(after - before, 1)
            width, place = min(max(width, 1.0), last), min(max(places[trace, k], 0.0), last)
            radius, scale = reach * width, (len(pulse) - 2) / (reach * width)
            total = weights = 0.0
            for sample in range(math.ceil(place - radius), math.floor(place + radius) + 1):
                distance = abs(sample - place) * scale
                entry = int(distance)
                weight = pulse[entry] + (pulse[entry + 1] - pulse[entry]) * (distance - entry)
                # So that a NaN spreads no farther than it must.
                if abs(weight) > 1e-9:
                    total += weight * traces[trace, min(max(sample, 0), last)]
                    weights += weight
            result[trace, k] = total / weights
    return result
