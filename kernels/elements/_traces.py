"""Faults, whether curves or surfaces, as curves in a section."""

from collections.abc import Sequence

import numpy as np

from kernels.structure import Fault, fault_triangles
from rsf import Grid


def fault_curves(faults: Sequence[Fault], grid: Grid) -> list[np.ndarray]:
    """The faults' traces in the section, in nodes."""
    triangles, curves = fault_triangles(faults, grid), []
    # Each triangle that spans y = 0 gives a segment; chains of them are joined again.
    for corners in triangles:
        ends = np.roll(corners, -1, axis=0)
        spans = (corners[:, 1] > 0) != (ends[:, 1] > 0)
        if spans.any():
            shares = corners[spans, 1:2] / (corners - ends)[spans, 1:2]
            curves.append((corners[spans] + shares * (ends - corners)[spans])[:, ::2].round(5))
    return _chained([each for each in curves if (each[0] != each[1]).any()])


def _chained(segments: list[np.ndarray]) -> list[np.ndarray]:
    touching: dict[tuple, list[int]] = {}
    for number, segment in enumerate(segments):
        for end in segment:
            touching.setdefault(tuple(end), []).append(number)
    left, curves = set(range(len(segments))), []
    for number in range(len(segments)):
        if number in left:
            left.remove(number)
            chain = list(segments[number])
            for _ in range(2):
                chain.reverse()
                while len(met := touching[tuple(chain[-1])]) == 2 and (
                    onward := left.intersection(met)
                ):
                    left -= onward
                    ends = segments[onward.pop()]
                    chain.append(ends[int((ends[0] == chain[-1]).all())])
            curves.append(np.array(chain))
    return curves
