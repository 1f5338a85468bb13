import numpy as np

from kernels.geostat import (
    Variogram,
    krige,
)
from rsf import Cube
from tests.kernels.geostat.cases import axes, draws, nodes


def test_ranges_follow_a_stratigraphic_field_across_a_fault():
    geometry, model = axes(100, 80), Variogram("spherical", [200, 4], 1)
    x, z = nodes(geometry).transpose(2, 0, 1)
    relief = np.round(0.2 * x + 12 * (x > 50)).astype(int)[0]
    field = Cube(5 * (z - 0.2 * x - 12 * (x > 50)), geometry)
    fields = draws(geometry, model, 30, field=field, data=[[45, 30, 2.5]], mean=0).data
    assert (fields[:, 30, 45] == 2.5).all()
    along = np.corrcoef(
        fields[:, relief[45] : relief[45] + 40, 45].ravel(),
        fields[:, relief[55] : relief[55] + 40, 55].ravel(),
    )
    assert (
        along[0, 1] > 0.85
        and abs(np.corrcoef(fields[..., 45].ravel(), fields[..., 55].ravel())[0, 1]) < 0.15
    )
    estimate = krige(geometry, [[45, 30, 2.5]], model, mean=0, field=field).estimate.data
    assert estimate[:, 55].argmax() == 30 + relief[55] - relief[45]
