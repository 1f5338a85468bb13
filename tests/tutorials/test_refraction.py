import numpy as np
import pytest

import rsf
from tutorials.refraction.generate import EARLY


def test_the_generated_line_gives_back_its_triggers_and_its_channel(shell, root):
    script = (root / "tutorials/refraction/invert.sh").read_text()
    assert script in (root / "tutorials/refraction/README.md").read_text()
    shell(
        f"mkdir refraction; cp {root}/tutorials/common.mk .\n"
        f"cp {root}/tutorials/refraction/{{Makefile,invert.sh,generate.py}} refraction\n"
        "make -C refraction LINE=absent"
    )
    build = shell.folder / "refraction/build/generated"
    shifts = rsf.read_table(build / "triggers.txt").numbers(1)
    assert shifts == pytest.approx([-EARLY.get(shot, 0) for shot in range(1, 32)], abs=1e-3)
    found, truth = rsf.read(build / "velocity.hd"), rsf.read(build / "truth.hd")

    def top_of_rock(cube, x):
        column = cube.data[:, round(x / cube.axes[0].d)]
        return cube.axes[1].coordinates()[np.flatnonzero(column > 1000)[-1]]

    for x in (14, 36, 54):
        assert top_of_rock(found, x) == pytest.approx(top_of_rock(truth, x), abs=1.5)
