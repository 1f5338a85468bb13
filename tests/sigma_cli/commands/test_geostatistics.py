import numpy as np
import pytest

import rsf
from kernels.geostat import Variogram, cross_validate, krige

GRID = "echo n1=30 label1=x n2=20 label2=z > grid.hd; "
KRIGE = "Krige < grid.hd data=data.txt"
NESTED = "variogram=spherical,exponential ranges=6,3/20 sills=0.7,1.1 nugget=0.2 dip=30,0"


@pytest.fixture
def rows(shell):
    """x, z, value, a positive column and a well's number, in a table without a header."""
    random = np.random.default_rng(0)
    table = np.c_[random.uniform(0, [29, 19, 5, 1], (40, 4)), np.arange(40) % 5]
    np.savetxt(shell.folder / "data.txt", table)
    shell(GRID)
    return table


def test_the_keys_reach_the_library(shell, rows):
    said = shell(
        f"{KRIGE} {NESTED} degree=1 errorcolumn=4 wellcolumn=5 validation=left.csv > out.hd"
    ).stderr
    model = Variogram("spherical", [6, 3], 0.9, 0.2, dip=30) + Variogram("exponential", [20], 1.1)
    found, options = rsf.read(shell.folder / "out.hd"), {"trend": 1, "errors": rows[:, 3]}
    wanted = krige(found.axes, rows[:, :3], model, **options).estimate
    np.testing.assert_allclose(found.data, wanted.data, atol=1e-6)
    checked = cross_validate(found.axes, rows[:, :3], model, wells=rows[:, 4], **options)
    table = rsf.read_table(shell.folder / "left.csv")
    np.testing.assert_allclose(table.numbers("error"), checked.errors, atol=1e-5)
    assert "5 wells left out" in said and f"{checked.coverage(0.8):.0%}" in said


def test_a_nested_fit_with_weights_serves_as_parameters(shell, rows):
    np.savetxt(shell.folder / "data.txt", rows[:, :4])
    shell(
        "Variogram data=data.txt weightcolumn=4 maxangle=90 variogram=spherical,spherical fit=m.par"
    )
    assert "sills=" in (shell.folder / "m.par").read_text()
    shell("SGS < grid.hd data=data.txt weightcolumn=4 par=m.par > out.hd")
    assert rsf.read(shell.folder / "out.hd").data.max() == pytest.approx(rows[:, 2].max())


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ("variogram=spherical,gaussian ranges=5,9 sills=1,2", "a slash parts"),
        ("variogram=spherical ranges=5/9", "sills= needs"),
        (f"{NESTED} sill=5", "add up to 2"),
        (f"{NESTED} degree=4 errorcolumn=4 wellcolumn=5", "degree=4 must"),
    ],
)
def test_slips_are_explained(shell, rows, keys, cure):
    assert cure in shell.fails(f"{KRIGE} {keys} > out.hd", 2)
