import sys
from pathlib import Path

import numpy as np

import rsf
from sigma_cli import commands, original


def test_every_further_name_is_one_of_our_commands():
    known = commands.load()
    names = {other: name for name in known for other in original.executables(name)}
    assert all(original.own_name(other) == name for other, name in names.items())
    assert {f"S2Go_3dFDSIS{n}A8{c}System_gpu" for n in (10, 12, 13) for c in "OG"} <= set(names)


def test_the_original_s_keys_give_our_results(shell):
    for name in ("S2Go_3dFDSIS12A8GSystem_gpu", "S2GoV_LoadFile"):
        (shell.folder / name).symlink_to(Path(sys.executable).with_name("S2Go"))
    result = shell(
        "echo n1=21 d1=10 label1=x n2=9 d2=10 label2=y n3=9 d3=10 label3=z > geom.hd\n"
        r"printf '30 40 40 5 1\n170 40 40 0 2\n' > val.txt; echo 40 40 20 0.1 0 -1 > grad.txt"
        "\necho 160 20 20 0 0.2 -1 8 >> grad.txt; sed -i '1s/$/ 7/' grad.txt\n"
        "echo 50 50 50 1 0 0.1 > orient.txt; echo geom=geom.hd val=val.txt > keys.par\n"
        r"printf '%s 4\n' '95 0 0' '95 80 0' '95 0 80' '95 80 80' > faults.txt"
        "\n./S2Go_3dFDSIS12A8GSystem_gpu par=keys.par grad=grad.txt orient=orient.txt "
        "faults=faults.txt > field.hd\n./S2GoV_LoadFile --help"
    )
    x, y, z = rsf.grid_points(rsf.read(shell.folder / "field.hd").axes).T
    truth = np.where(x < 95, 5 + 0.1 * (x - 30), 0.2 * (y - 40)) - (z - 40)
    assert np.abs(rsf.read(shell.folder / "field.hd").data.ravel() - truth).max() < 1e-3
    assert result.stdout.startswith("LoadFile: ")
