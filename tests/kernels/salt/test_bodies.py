import numpy as np

from kernels import salt
from kernels.geostat import Variogram
from rsf import Axis, Cube
from tests.kernels.salt.cases import draws, teardrop


def test_three_dimensions_and_what_is_made_of_realisations():
    x, y, z = np.meshgrid(*(20.0 * np.arange(n) for n in (31, 29, 46)), indexing="ij")
    axes = tuple(Axis(n, 0, 20, name, "m") for n, name in zip(x.shape, "xyz", strict=True))
    regions = Cube(teardrop(np.hypot(x - 300, y - 280), z).T.copy(), axes)
    for topology, bodies in (("connected", 1), ("apart", 2)):
        fields = draws(regions, 4, Variogram("gaussian", [400]), topology=topology)
        measured = salt.measure_bodies(fields)
        assert [volume for volume, _ in measured] == [
            8000 * (each < 0).sum() for each in fields.data
        ]
        assert min(count for _, count in measured) == bodies
    sediments = Cube(np.full(regions.data.shape, 2.0, "f"), axes, {"unit": "km/s"})
    np.testing.assert_array_equal(
        salt.flood_salt(fields, sediments).collect().data, np.where(fields.data < 0, 4500, 2000)
    )
    np.testing.assert_array_equal(
        salt.salt_layers(fields, sediments).collect().data, 2 + (fields.data < 0)
    )
