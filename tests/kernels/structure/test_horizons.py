import numpy as np
import pytest

import rsf
from kernels.structure import extract_curves, extract_surfaces, label_layers
from rsf import Axis, Cube, DataError, ParameterError
from tutorials.structure import generate


def sampled(axes, function):
    return Cube(function(rsf.grid_points(axes)).reshape(rsf.shape_of(axes)).astype("f4"), axes)


def test_a_section_s_horizon_is_cut_and_offset_by_a_fault():
    axes = Axis(51, 0, 10, "z"), Axis(81, 5e5, 10, "x")
    field = sampled(axes, lambda p: p[:, 1] - 95 * (p[:, 0] - 5e5 > 303 + 0.5 * p[:, 1]))
    pieces = extract_curves(field, [202], [np.array([[5e5 + 303, 0], [5e5 + 553, 500]])])
    left, right = sorted((line for _, line in pieces), key=lambda line: line[:, 0].min())
    assert np.allclose(left[:, 1], 202) and np.allclose(right[:, 1], 297)
    assert 390 <= left[:, 0].max() - 5e5 < 404 and 451 < right[:, 0].min() - 5e5 <= 470
    with pytest.raises(DataError, match="has no horizon at 900"):
        extract_curves(field, [900])


def test_a_cube_s_horizons_lie_on_their_levels_and_stop_at_the_fault():
    axes = Axis(61, 0, 50, "x"), Axis(41, 0, 50, "y"), Axis(31, 0, 50, "z")
    field, fault = sampled(axes, generate.fold_age), generate.fold()[1]
    (cut,), (whole,) = (extract_surfaces(field, [950], faults) for faults in ([fault], []))
    assert np.abs(generate.fold_age(cut.points) - 950).max() < 1.5
    assert np.abs(generate.fold_age(whole.points) - 950).max() > 50
    assert len(cut.triangles) > 0.9 * len(whole.triangles)


def test_layers_count_the_levels_reached():
    labels = label_layers(Cube(np.array([0.5, 0.78, 1, 7, np.nan], "f4")), [0.78, 2]).data
    assert np.array_equal(labels, [0, 1, 1, 2, np.nan], equal_nan=True)
    with pytest.raises(ParameterError, match="must rise"):
        label_layers(Cube(np.ones(2)), [2, 1])
