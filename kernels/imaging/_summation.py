"""The Kirchhoff sum I(x, e) = sum over traces of delta(e - zeta) W D(Ts(x) + Tr(x)).

One kernel serves all gathers: zeta is a trace's bin plus a multiple of the reflection angle.
"""

import numpy as np

from kernels._compile import kernel

# The share of the aperture and of the largest angle over which weights fall to zero.
_TAPER = 0.2


@kernel
def sum_tile(
    bank: np.ndarray,
    stations: np.ndarray,
    bins: np.ndarray,
    midpoints: np.ndarray,
    times: np.ndarray,
    angles: np.ndarray,
    x: np.ndarray,
    aperture: float,
    max_angle: float,
    bins_per_radian: float,
    image: np.ndarray,
) -> None:
    """Add traces to `image` [bin, point], whose points lie at `x`.

    bank: [trace, level, sample]; level k is free of aliasing up to 2**k samples of moveout.
    stations: [trace, 3], the table rows of its source, its receiver and the next receiver.
    bins: each trace's place on the extension axis at zero angle.
    times, angles: [row, point]; a source's and a receiver's times add up to a sample index.
    """
    levels, samples = bank.shape[1:]
    for trace in range(len(bank)):
        source, receiver, neighbour = stations[trace]
        for point in range(len(x)):
            time = times[source, point] + times[receiver, point]
            opening = abs(angles[source, point] - angles[receiver, point])
            angle = 0.5 * min(opening, 2 * np.pi - opening)
            lateral = (1 - abs(x[point] - midpoints[trace]) / aperture) / _TAPER
            angular = (1 - angle / max_angle) / _TAPER
            if not (0 <= time < samples - 1 and lateral > 0 and angular > 0):
                continue
            moveout = abs(times[neighbour, point] - times[receiver, point])
            level = 0
            while level < levels - 1 and moveout > 1 << level:
                level += 1
            sample = int(time)
            early, late = bank[trace, level, sample], bank[trace, level, sample + 1]
            value = (early + (time - sample) * (late - early)) * min(lateral, 1) * min(angular, 1)
            place = bins[trace] + bins_per_radian * angle
            lower = int(np.floor(place))
            if 0 <= lower < len(image):
                image[lower, point] += (lower + 1 - place) * value
            if 0 <= lower + 1 < len(image):
                image[lower + 1, point] += (place - lower) * value
