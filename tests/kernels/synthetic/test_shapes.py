import numpy as np

from kernels.synthetic import sphere


def test_points_cover_a_sphere_evenly():
    points = sphere((1, 2, 3), 5, 2000) - [1, 2, 3]
    assert np.allclose(np.linalg.norm(points, axis=1), 5)
    assert np.allclose(points.T @ points / 2000, np.eye(3) * 25 / 3, atol=0.01)
