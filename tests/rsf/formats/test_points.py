import numpy as np

import rsf


def test_points_come_alike_from_a_point_set_a_geometry_and_a_table(tmp_path):
    points = np.array([[6543210.125, 20], [6543222.625, 20]])
    rsf.write(tmp_path / "set.hd", rsf.point_set(points))
    (tmp_path / "line").write_text("n1=1 o1=0.02 label1=z unit1=km n2=2 o2=6543210.125 d2=12.5")
    (tmp_path / "table.csv").write_text("z,x\n20,6543210.125\n20,6543222.625\n")
    for name in ("set.hd", "line", "table.csv"):
        assert np.array_equal(rsf.read_points(tmp_path / name), points)
