import numpy as np
import pytest

from kernels import Execution
from kernels.refraction._mesh import hanging_mesh
from kernels.refraction._occam import Problem
from kernels.refraction._section import Section
from rsf import Axis, Grid


def test_the_derivatives_foresee_the_change_of_the_times_to_second_order():
    grid, x = Grid.of((Axis(61, label="x"), Axis(31, label="depth")), 2, ""), np.arange(0.0, 61, 4)
    line, pairs = np.column_stack([x, 3 + 3 * np.sin(x / 9)]), np.argwhere(np.tri(16, k=-1))
    section = Section(grid, line, line, pairs)
    mesh, start = hanging_mesh(section, 1), 1 / (600 + 40 * section.depths.clip(0))
    problem = Problem(section, mesh, start, (0, 1), np.zeros(120), np.ones(120), Execution(1))
    direction = np.sin(section.x / 7)[:, None] * np.cos(section.depths / 6)
    direction = direction.ravel() @ mesh.to_nodes / mesh.to_nodes.sum(axis=0).clip(1e-9)
    state = problem.state(0 * direction)
    remainders = [
        np.linalg.norm(
            problem.state(h * direction).times - state.times - state.derivatives @ (h * direction)
        )
        for h in (0.2, 0.05)
    ]
    assert np.log(remainders[0] / remainders[1]) / np.log(4) == pytest.approx(2, abs=0.25)
