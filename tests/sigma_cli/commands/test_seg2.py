import numpy as np

import rsf


def test_gathers_and_points_come_back_and_tables_overrule_them(shell):
    data = np.random.default_rng(0).normal(size=(2, 3, 5)).astype("f")
    axes = rsf.Axis(5, 0, 0.00025, "t", "s"), rsf.Axis(3), rsf.Axis(2)
    rsf.write(shell.folder / "in.hd", rsf.Cube(data, axes, {"tdelay": "0.0005"}))
    shell(r"""printf 'x elevation\n0 10\n7 12\n' > s.txt; printf 'x elevation\n1 10\n2 11\n4 9\n' > r.txt
        S2Go WriteSeg2 < in.hd sources=s.txt receivers=r.txt prefix=shot
        S2Go ReadSeg2 file=shot*.seg2 sources=s.hd receivers=r.hd channels=3-1 > out.hd
        printf 'station x z\n1 0 0\n2 10 0\n3 20 0\n' > stations.txt
        S2Go ReadSeg2 file=shot*.seg2 stations=stations.txt match=order shotnumbers=3,1 > tabled.hd""")
    found = rsf.read(shell.folder / "out.hd")
    assert (found.data == data[:, ::-1]).all() and found.axes[0].o == -0.0005
    receivers = rsf.read_points(shell.folder / "r.hd", rsf.Axis(1, label="elevation"))
    assert receivers.tolist() == [[4, 9], [2, 11], [1, 10]]
    assert rsf.read(shell.folder / "tabled.hd").axes[2].coordinates().tolist() == [20, 0]
    assert "destroy" in shell.fails("S2Go ReadSeg2 file=shot* headers=shot001.seg2 > x.hd", 2)
