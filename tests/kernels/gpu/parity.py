"""Each GPU kernel against its CPU twin. test_gpu.py runs this in a process that has some `pycuda`."""

import gc

import numpy as np
import pytest

from kernels import Execution, Survey, gpu, imaging, inversion, signal, structure, waves
from kernels.imaging import _on_gpu
from kernels.numerics import dot_test
from kernels.waves import _experiment, _linearised
from rsf import Axis
from tests.builders import model, relative_error

GPU = Execution(device="gpu")
X, Z = np.mgrid[:530:10, :290:10].astype("f")
VELOCITY = model((2000 + Z + 200 * (Z > 150 + 0.1 * X)).astype("f"), depth_first=True)
SMOOTH = signal.smooth(VELOCITY, 40)
WAVELET = signal.ricker(18, 0.004, 0.36)
SURVEY = Survey(
    [[101, 12], [400, 0]], [[[x + shift, 3] for x in range(0, 480, 3)] for shift in (0, 37)]
)


def agree(compute, tolerance=1e-4):
    error = relative_error(compute(GPU), compute(Execution()))
    assert 0 < error < tolerance, error


def every_kernel():
    comparisons = list(gpu.compare_kernels(1))
    assert len(comparisons) == 7 and all(each.passed for each in comparisons), comparisons


def waves_and_inversion():
    shots = waves.model_shots(VELOCITY, WAVELET, SURVEY).collect()
    agree(
        lambda on: (
            waves.model_snapshots(
                VELOCITY, WAVELET, Survey([[101, 12]], [[0, 0]]), pml=8, interval=0.1, execution=on
            )
            .collect()
            .data
        )
    )
    observed = inversion.Observations(shots, WAVELET, SURVEY, pml=8)
    agree(lambda on: inversion.illumination(observed, SMOOTH, "source", execution=on).data)
    agree(
        lambda on: inversion.least_squares_migration(observed, SMOOTH, 1, execution=on)[0].data,
        1e-3,
    )
    agree(
        lambda on: (
            list(inversion.waveform_inversion(observed, SMOOTH, 1, execution=on))[-1].velocity.data
            - SMOOTH.data
        ),
        1e-3,
    )
    given, blows = (VELOCITY, WAVELET, SURVEY), waves.Site(None, "force", "geophone")
    options = {"free_surface": True, "pml": 8, "site": blows}
    agree(lambda on: waves.model_shots(*given, execution=on, **options).collect().data)
    agree(lambda on: waves.reverse_time_migration(shots, *given, execution=on, **options).data)
    with pytest.raises(gpu.GpuError, match="device=cpu under topography"):
        waves.model_shots(*given, site=waves.Site([[0, 0]], "force", "geophone"), execution=GPU)
    operator = waves.BornOperator(SMOOTH, WAVELET, SURVEY, pml=8, execution=GPU)
    assert dot_test(operator) < 1e-4
    image = operator.adjoint(shots.data)
    _linearised._checkpoint_plan = lambda frames, *_: [frames // 2 + 1, frames // 6 + 1]
    np.testing.assert_array_equal(operator.adjoint(shots.data), image)


def shots_share_launches():
    """On the emulator alone, like the next."""
    from pycuda.driver import Function

    velocity, wavelet = model(VELOCITY.data[:21, :13].copy()), signal.ricker(18, 0.004, 0.16)
    # On and between nodes, so that the shots' sources touch different numbers of them.
    survey = Survey(
        [[20, 20], [53, 14], [90, 37]], [[[x + k, 10] for x in (0, 40, 80)] for k in range(3)]
    )
    given, options = (velocity, wavelet, survey), {"pml": 8, "execution": GPU}
    shots = waves.model_shots(*given, **options).collect()
    observed = inversion.Observations(shots, wavelet, survey, pml=8)
    start = signal.smooth(velocity, 40)
    for compute in (
        lambda: waves.model_shots(*given, **options).collect(),
        lambda: waves.born(start, *given, **options).collect(),
        lambda: waves.reverse_time_migration(shots, *given, **options),
        lambda: inversion.estimate_wavelet(observed, start, shotwise=True, execution=GPU),
    ):
        results, launches = [], []
        for _experiment._MOST_IN_LOCKSTEP in (1, 3):
            Function.launches = 0
            results.append(compute().data)
            launches.append(Function.launches)
        assert results[0].any() and launches[0] == 3 * launches[1]
        np.testing.assert_array_equal(*results)


def bands_within_memory():
    from pycuda import driver

    velocity, wavelet = model(VELOCITY.data[:21, :13].copy()), signal.ricker(18, 0.004, 0.16)
    survey = Survey([[20, 20], [90, 37]], [[x, 10] for x in (0, 40, 80)])
    shots = waves.model_shots(velocity, wavelet, survey, pml=8, execution=GPU).collect()
    observed = inversion.Observations(shots, wavelet, survey, pml=8)

    def invert():
        start, options = signal.smooth(velocity, 40), {"cutoffs": [40, 40], "scale": 1}
        iterates = inversion.waveform_inversion(observed, start, 1, execution=GPU, **options)
        return list(iterates)[-1].velocity.data

    # Only the collector would free what a cycle holds, and too late.
    gc.disable()
    expected, whole = invert(), driver._Allocation.peak
    assert driver._Allocation.used == 0
    # There is no room for two shots at once, nor for one beside the last band's.
    driver._TOTAL = int(0.9 * whole)
    np.testing.assert_array_equal(invert(), expected)


def imaging_in_pieces():
    shots = waves.model_shots(VELOCITY, WAVELET, SURVEY).collect()
    for _on_gpu._MOST_STATIONS, choices in (
        (400, {"extension": "offset", "aperture": 200}),
        (1, {"extension": "angle", "origin": 10, "size": 5, "step": 4}),
        (
            50,
            {
                "extension": "shot",
                "largest_angle": 90,
                "aperture": 1e9,
                "x_lag": [10],
                "positions": Axis(3, 0, 200),
            },
        ),
    ):
        agree(
            lambda on, own=choices: (
                imaging.kirchhoff(
                    shots, SURVEY, velocity=SMOOTH, antialias=False, execution=on, **own
                ).data
            )
        )


def structure_in_three_dimensions():
    axes = tuple(Axis(n, 0, 10, name) for n, name in zip((23, 19, 17), "xyz", strict=True))
    points = np.random.default_rng(0).uniform(0, 160, (80, 3))
    picks = np.column_stack([points, points[:, 2] + 20 * np.sin(points[:, 0] / 40)])
    cpu, twin = (
        structure.interpolate(axes, picks, dimensions=3, execution=on) for on in (Execution(), GPU)
    )
    np.testing.assert_allclose(twin.changes, cpu.changes, rtol=1e-5)
    np.testing.assert_allclose(twin.field.data, cpu.field.data, atol=1e-4)
