import numpy as np

from kernels.imaging import kirchhoff
from kernels.rays import first_arrivals
from rsf import Axis, Cube
from tests.builders import model, relative_error
from tests.kernels.imaging.scenes import SURVEY, X, Z, line


def test_sparse_and_foreign_maps_serve_as_well_as_one_for_each_point(flat):
    speed = (1800 + 0.5 * Z + 0.1 * X[:, None]).astype(np.float32)
    dense = first_arrivals(model(speed), np.vstack([SURVEY.sources, SURVEY.receivers])).collect()
    sparse = first_arrivals(model(speed), line(np.arange(0.0, 2401, 100))).collect()
    foreign = Cube(sparse.data * 1000, (*sparse.axes[:2], Axis(25)), {"unit": "ms"})
    truth, *others = (
        kirchhoff(flat, SURVEY, traveltimes=maps, size=1).data for maps in (dense, sparse, foreign)
    )
    assert all(relative_error(image, truth) < 0.02 for image in others)
