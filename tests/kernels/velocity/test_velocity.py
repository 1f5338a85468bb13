import numpy as np
import pytest

from kernels import Execution, Survey, imaging, signal, velocity, waves
from kernels.numerics._smoothing import gaussian
from kernels.rays._marching import march, march_adjoint
from kernels.velocity._gathers import Imager
from kernels.velocity._semblance import objective
from rsf import Axis, Cube, DataError, DataWarning, ParameterError
from tests.builders import model

X, Z = np.mgrid[:2400:20, :1100:20].astype(float)
TRUTH = 2000 + 0.5 * Z
SURVEY = Survey([[103 + 145 * k, 22] for k in range(16)], [[20 * k, 22] for k in range(120)])


@pytest.fixture(scope="module")
def shots():
    density = 2000 + 150 * sum(
        (-1) ** k * np.tanh((Z - z - 0.04 * X) / 12) for k, z in enumerate((250, 450, 650, 850))
    )
    return waves.model_shots(
        model(TRUTH.astype("f"), 20, 20),
        signal.ricker(10, 0.004, 1.5),
        SURVEY,
        density=model(density, 20, 20),
    ).collect()


@pytest.mark.parametrize("roughness", [0.05, 0.8])
@pytest.mark.parametrize("source", [(20.3, 7.6), (0.0, 0.0), (31.0, 2.5)])
def test_the_eikonal_adjoint_is_the_solvers_own(source, roughness):
    random = np.random.default_rng(0)
    slowness = np.exp(roughness * random.normal(size=(50, 30))) / 2000
    weights, change = random.normal(size=(2, 50, 30))
    ahead, behind = (
        np.vdot(weights, march(slowness * (1 + h * change), 10, 14, *source)) for h in (1e-8, -1e-8)
    )
    found = np.vdot(march_adjoint(slowness, 10, 14, *source, weights), slowness * change)
    assert found == pytest.approx((ahead - behind) / 2e-8, rel=1e-5)


@pytest.mark.parametrize("extension", ["shot", "offset", "angle"])
def test_taylor_of_differential_semblance(shots, extension):
    start = 0.95 * TRUTH + 30 * np.sin(X / 300)
    exact = Cube(shots.data.astype(float), shots.axes, shots.attributes)
    imager = Imager(
        exact,
        SURVEY,
        imaging.Summation(model(start, 20, 20), extension=extension),
        None,
        Execution(),
    )
    change = gaussian(np.random.default_rng(1).normal(size=X.shape), [8, 8])
    change = 1 + change / change.std()
    value, gradient, _ = objective(imager, start)
    steps = np.array([4.0, 1.0])
    first = np.array([objective(imager, start + h * change)[0] - value for h in steps])
    second = np.abs(first - steps * np.vdot(gradient, change))
    assert np.log(first[0] / first[1]) / np.log(4) == pytest.approx(1, abs=0.15)
    assert np.log(second[0] / second[1]) / np.log(4) == pytest.approx(2, abs=0.35)


def test_semblance_ignores_dimming(shots):
    imager = Imager(shots, SURVEY, imaging.Summation(model(TRUTH, 20, 20)), None, Execution())
    bins = len(imager.images(imager.operator(TRUTH, False)))
    flat = np.tile(np.sin(Z / 20), (bins, 1, 1))
    bent = np.sin(Z / 20 + 0.5 * np.arange(bins)[:, None, None])
    assert imager.semblance(flat * np.geomspace(1, 0.1, bins)[:, None, None])[0] < 1e-3
    assert (
        imager.semblance(1e-6 * bent)[0] == pytest.approx(imager.semblance(bent)[0])
        and imager.semblance(bent)[0] > 0.1
    )


def test_parabolas_and_dips_are_picked_and_noise_is_not():
    angles = np.arange(0, 41, 4.0)[:, None, None]
    phases = [
        (Z - depth - 0.15 * X - moveout * (angles / 40) ** 2) / 30
        for depth, moveout in ((200, -45), (600, 25))
    ]
    events = sum((1 - 2 * each**2) * np.exp(-(each**2)) for each in phases)
    axes = (*model(X, 20, 20, depth_first=True).axes, Axis(11, 0, 4, "angle"))
    picks = velocity.pick_moveout(Cube(events, axes))
    upper = picks.z - 0.15 * picks.x < 400
    assert len(picks.x) > 40 and picks.quality.min() > 0.9
    np.testing.assert_allclose(picks.z - 0.15 * picks.x, np.where(upper, 200, 600), atol=15)
    np.testing.assert_allclose(picks.moveout, np.where(upper, -45, 25), atol=4)
    assert np.median(picks.dip) == pytest.approx(np.degrees(np.arctan(0.15)), abs=1)
    noise = velocity.pick_moveout(Cube(np.random.default_rng(0).normal(size=events.shape), axes))
    assert len(noise.x) < 0.02 * noise.failed


@pytest.mark.parametrize(
    ("method", "extension"), [("rays", "offset"), ("rays", "angle"), ("dso", "offset")]
)
def test_a_slow_start_is_corrected_within_mask_and_bounds(shots, method, extension):
    start = np.where(Z < 60, TRUTH, 0.92 * TRUTH).astype("f")
    options = {
        "method": method,
        "extension": extension,
        "mask": model((Z >= 60) * 1.0, 20, 20),
        "maximum": 2480,
    }
    first, *_, last = velocity.analyse_velocity(shots, model(start, 20, 20), SURVEY, 8, **options)
    found, lit = last.velocity.data.T, (np.abs(X - 1200) < 600) & (Z < 850)
    assert np.linalg.norm((found - TRUTH)[lit]) < 0.4 * np.linalg.norm((start - TRUTH)[lit])
    assert (
        last.flatness > first.flatness
        and found.max() <= 2480
        and (found[:, :3] == start[:, :3]).all()
    )
    assert (last.picks > 20 and first.failed > 0) or method == "dso"


def test_what_cannot_be_analysed(shots):
    start = model(TRUTH, 20, 20)
    noise = Cube(np.random.default_rng(0).normal(size=shots.data.shape).astype("f"), shots.axes)
    with pytest.warns(DataWarning, match="no event can be picked"):
        assert len(list(velocity.analyse_velocity(noise, start, SURVEY, 3, quality=0.99))) == 1
    with pytest.raises(ParameterError, match="method=dso"):
        next(velocity.analyse_velocity(shots, start, SURVEY, 1, extension="shot"))
    with pytest.raises(DataError, match="nothing after"):
        next(velocity.analyse_velocity(Cube(0 * shots.data, shots.axes), start, SURVEY, 1))
