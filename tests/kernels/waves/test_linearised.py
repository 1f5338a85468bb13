from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from kernels import Execution, Survey
from kernels.waves import _linearised, model_shots, reverse_time_migration
from rsf import DataError
from tests.builders import relative_error, wavelet
from tests.kernels.waves.problems import FIXED, OPTIONS, SPEED, cube


@pytest.mark.parametrize(("survey", "dt", "options"), OPTIONS[:4])
def test_a_tight_budget_changes_no_bit(survey, dt, options, monkeypatch):
    arguments = cube(SPEED, np.float32), wavelet(12, 3, dt), survey
    data = model_shots(*arguments, **options).collect()
    plans, plan = [], _linearised._checkpoint_plan
    monkeypatch.setattr(
        _linearised, "_checkpoint_plan", lambda *sizes: plans.append(plan(*sizes)) or plans[-1]
    )
    loose, tight = (
        reverse_time_migration(
            data, *arguments, memory=memory, execution=Execution(threads), **options
        ).data
        for memory, threads in ((None, 2), (3_500_000 if "pml" in options else 6_000_000, 1))
    )
    assert plans[-1][-1] < plans[0][-1] / 2 and np.array_equal(loose, tight)
    with pytest.raises(DataError, match="needs at least"):
        reverse_time_migration(data, *arguments, memory=100_000)


def test_checkpoints_nest_when_one_level_does_not_fit(monkeypatch):
    arguments = cube(SPEED, np.float32), wavelet(12, 0.6), FIXED
    data = model_shots(*arguments).collect()
    whole = reverse_time_migration(data, *arguments).data
    plan = _linearised._checkpoint_plan(5000, 100, 6)
    assert len(plan) > 2 and 6 * (5000 / plan[0] - 1) * len(plan) + plan[-1] <= 100
    monkeypatch.setattr(_linearised, "_checkpoint_plan", lambda *_: [31, 11, 4])
    assert np.array_equal(reverse_time_migration(data, *arguments).data, whole)


def test_skipping_tiles_in_single_precision_leaves_the_image_as_it_was():
    speed = np.linspace(1900, 4500, 90) + 1000 * gaussian_filter(
        np.random.default_rng(2).normal(size=(300, 90)), 3
    )
    arguments = wavelet(10, 1.3), Survey([[400, 20]], [[x, 20] for x in range(0, 3000, 20)])
    data = model_shots(cube(speed * 1.02, np.float32), *arguments).collect()
    noisy = replace(
        data, data=data.data + 1e-3 * np.random.default_rng(3).normal(size=data.data.shape)
    )
    single, double = (
        reverse_time_migration(noisy, cube(speed, dtype), *arguments).data for dtype in ("f4", "f8")
    )
    assert (
        relative_error(single, double) < 1e-4
        and relative_error(single[:, 40:], double[:, 40:]) < 1e-3
    )
