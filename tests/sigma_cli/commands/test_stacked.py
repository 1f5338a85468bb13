import numpy as np

import rsf
from rsf.formats.tables.curves import curves_of
from rsf.formats.tables.values import values_of
from rsf.vertical import Vertical


def test_a_table_keeps_its_text_and_other_columns(shell):
    (shell.folder / "v.txt").write_text("twt (ms)\tvint (km/s)\n0\t2\n2000\t4\n")
    (shell.folder / "tops.csv").write_text(
        "Well;X (km);OWT_ms;Porosity;Id\nBirch #2;1,5;500;0,25;007a\n=A1, b;2,5;;0,5;x\n"
    )
    assert (
        "1 of 2 rows" in shell("S2Go DepthConvert file=tops.csv velocity=v.txt > deep.csv").stderr
    )
    assert (shell.folder / "deep.csv").read_text().splitlines() == [
        "Well,X (km),depth (m),Porosity,Id",
        "Birch #2,1.5,1250,0.25,007a",
        '"\'=A1, b",2.5,nan,0.5,x',
    ]


def test_value_and_curve_files_are_read_again_as_such(shell):
    (shell.folder / "picks.txt").write_text("0 300 1\n2000 400 2\n")
    (shell.folder / "faults.txt").write_text("5 0\n6 50\n999 999\n7 0\n8 80\n999 999\n")
    shell(
        "for f in picks faults; do "
        "S2Go DepthConvert file=$f.txt velocity=2000 to=elevation timeunit=ms > $f.z; done"
    )
    picks = values_of([rsf.read_table(shell.folder / "picks.z")], 2, Vertical("depth"))
    np.testing.assert_allclose(picks[:, :3], [[0, 300, 1], [2000, 400, 2]])
    curves = curves_of(rsf.read_table(shell.folder / "faults.z"), Vertical("depth"))
    np.testing.assert_allclose(curves, [[[5, 0], [6, 50]], [[7, 0], [8, 80]]])
