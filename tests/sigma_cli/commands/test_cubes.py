import numpy as np
import pytest
import pyvista

import rsf
from sigma_cli.samples import preparation

CUBE = "Math n1=4 o1=10 d1=5 label1=z n2=3 o2=500000 d2=2 label2=x output='z + x2 - 5e5'"


def test_shots_go_out_to_segy_and_back_and_migrate_to_the_same_image(shell):
    shell("\n".join(preparation(["shots.sgy"])))
    migrate = "2dFAKDMOCIG velocity=vel.hd"
    shell(
        f"{migrate} < shots.hd sources=src.hd receivers=rec.hd > image.hd\n"
        "ReadSegy file=shots.sgy sources=s.hd receivers=r.hd headers=h.csv > back.hd\n"
        f"{migrate} < back.hd sources=s.hd receivers=r.hd | Compare image.hd tolerance=1e-5\n"
        "WriteSegy < back.hd headers=h.csv | tail -c +3201 | cmp - <(tail -c +3201 shots.sgy)"
    )
    assert "the cubes differ: relative=0.01" in shell.fails(
        "Scale < image.hd dscale=1.01 | Compare image.hd"
    )


def test_a_pipe_is_transposed_beyond_its_memory(shell):
    shell(
        "Math n1=300 n2=20 n3=70 output='x1 + 300 * x2 + 6000 * x3' | Transpose plane=13 memory=20k > a.hd"
    )
    assert np.array_equal(
        rsf.read(shell.folder / "a.hd").data, np.arange(420000).reshape(70, 20, 300).T
    )


def test_text_stays_text_in_headers_and_tables(shell):
    label = '=cmd("a b", n1=9)'
    shell(f"{CUBE} | Put label1='{label}' label='=1+1' title=\"it's\" > a.hd")
    assert shell("Get < a.hd label1 n1 title o2 parform=n").stdout == f"{label}\n4\nit's\n500000\n"
    lines = shell("WriteCsv < a.hd").stdout.splitlines()
    assert lines[:2] == ['"\'=cmd(""a b"", n1=9)",x,\'=1+1', "10,500000,10.0"]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("Put lable1=x", "did you mean label1=?"),
        ("Put n1=5", "these axes have 15 samples"),
        ("Put in=/etc/passwd", "in= cannot be set"),
        ("Window m1=3", "did you mean"),
        ("Math output=input b=a.hd", "b= is not a parameter"),
        ("Bandpass fhi=200", "Nyquist"),
        ("Transpose memory=lots", "must be a size"),
    ],
)
def test_mistakes_are_named(shell, script, message):
    assert message in shell.fails(f"{CUBE} > a.hd; {script} < a.hd > b.hd", 2)


def test_arrays_go_out_and_come_back(shell):
    shell(
        f"{CUBE} > a.hd; WriteNumpy < a.hd > a.npy; WriteVtk < a.hd > a.vtk\n"
        "ReadNumpy file=a.npy geometry=a.hd | Compare a.hd; ReadBinary file=a.dt geometry=a.hd | Compare a.hd"
    )
    data = rsf.read(shell.folder / "a.hd").data
    image = pyvista.read(shell.folder / "a.vtk")
    assert np.array_equal(image["values"], image.points[:, 2] + image.points[:, 0] - 5e5)
    np.savez(shell.folder / "b.npz", first=np.asfortranarray(data), other=np.array([{}]))
    data.astype(">i2").tofile(shell.folder / "b.bin")
    np.savetxt(shell.folder / "b.txt", data, delimiter=",")
    np.savetxt(shell.folder / "b.out", data.T.ravel(), header="title\n1\nvalue", comments="")
    for reader in (
        "Numpy file=b.npz key=first",
        "Binary file=b.bin type=int16 endian=big",
        "Matrix file=b.txt",
        "Gslib file=b.out",
    ):
        shell(f"Read{reader} geometry=a.hd | Compare a.hd tolerance=0")
    assert "no plain array" in shell.fails("ReadNumpy file=b.npz key=other > c.hd")
    assert "holds 24 bytes" in shell.fails("ReadBinary file=b.bin geometry=a.hd > c.hd")
    assert "is cut" in shell.fails("head -c 140 a.npy > c.npy; ReadNumpy file=c.npy > c.hd")
