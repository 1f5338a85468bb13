"""What this folder's tests share."""

import numpy as np
import pytest

from rsf import Axis

SHAPES = pytest.mark.parametrize("shapes", ["triangles", "quadrilaterals", "mixed"])


def grid(step=10.0):
    return Axis(round(1000 / step) + 1, 0, step, "x", "m"), Axis(
        round(600 / step) + 1, 0, step, "z", "m"
    )


def nodes(axes):
    return np.stack(np.meshgrid(*(axis.coordinates() for axis in axes)), axis=-1)


def picks(function, count=300):
    points = np.random.default_rng(0).uniform(0, [1000, 600], (count, 2))
    return np.column_stack([points, function(points)])
