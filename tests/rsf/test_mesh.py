import numpy as np
import pytest

from rsf import Axis, DataWarning, Mesh


def test_z_is_turned_to_the_model_s_sense():
    mesh = Mesh(np.array([[0, 0, -50.0]]), positive="elevation")
    assert mesh.along(Axis(11, -100, 20, "Depth")).points[0, 2] == 50
    with pytest.warns(DataWarning, match="taken to be so too"):
        assert mesh.along(Axis(11, -100, 10, "z")).points[0, 2] == -50
    with pytest.warns(DataWarning, match="its sign is changed"):
        assert mesh.along(Axis(11, 0, 10, "z")).points[0, 2] == 50
