"""The appraiser and its parts in three dimensions, against closed forms and against sections."""

from dataclasses import replace

import numpy as np
import pytest

import rsf
from kernels import Survey, appraisal, inversion, signal
from kernels._checks import region_nodes
from kernels._velocity import velocity_model
from kernels.appraisal._appraiser import Appraiser
from kernels.appraisal._misplacement import local_distances
from kernels.appraisal._source import match_first_arrivals, match_reflections, zero_phase_wavelet
from kernels.appraisal._tracking import follow_horizon
from rsf import Axis, Cube, DataError, Grid, ParameterError
from tests.kernels.appraisal import section

AXES = Axis(30, 0, 20, "x", "m"), Axis(24, 0, 25, "y", "m"), Axis(28, 0, 20, "depth", "m")
GRID = Grid.of(AXES, 3, "the grid")
X, Y, Z = np.meshgrid(*(axis.coordinates() for axis in AXES), indexing="ij")
SURVEY = Survey(
    [[180, 200, 20], [400, 380, 20]],
    [[x, y, 20] for x in range(10, 580, 70) for y in range(10, 580, 70)],
)
TIME = Axis(180, -0.12, 0.004, "t", "s")
SPEED, WAVELENGTH = 2400.0, 120.0


def volume(values):
    return Cube(np.ascontiguousarray(values.T, np.float32), AXES)


def point_source(depth):
    """Traces of a 10 Hz Ricker wavelet from below the sources, and their times."""
    rays = SURVEY.receivers - SURVEY.sources[:, None] - [0, 0, depth]
    distances = np.linalg.norm(rays, axis=-1, keepdims=True)
    square = (np.pi * 10 * (TIME.coordinates() - distances / SPEED)) ** 2
    return (1 - 2 * square) * np.exp(-square) / (4 * np.pi * distances), distances[..., 0] / SPEED


def reflector(depth):
    return np.exp(2j * np.pi * (Z - depth) / WAVELENGTH - 2 * ((Z - depth) / WAVELENGTH) ** 2)


@pytest.mark.parametrize("along", [0, 1])
@pytest.mark.parametrize("kind", ["block", "wire", "reflectivity", "density"])
def test_an_extruded_section_has_the_sections_model(kind, along):
    def extruded(cube):
        x, z = cube.axes
        axes = replace(x, label="xy"[along]), Axis(3, 0, 50, "yx"[along], "m"), z
        return Cube(cube.data[:, None].repeat(3, 1), axes)

    given = section.layers(90), section.SMOOTH
    flat = appraisal.layered_model(*given, kind)
    solid = appraisal.layered_model(*map(extruded, given), kind)
    assert (solid.smoothing or 0) == pytest.approx(flat.smoothing or 0, rel=0.02)
    expected = extruded(flat.density or flat.velocity).data
    np.testing.assert_allclose((solid.density or solid.velocity).data, expected, rtol=1e-3)


def test_a_point_sources_wavelet_keeps_its_shape():
    # Fast enough that the grid carries the whole band.
    velocity = velocity_model(volume(2 * SPEED + 0 * Z), dimensions=3)
    pulse = zero_phase_wavelet(point_source(0)[0], SURVEY, TIME, velocity)[0]
    square = (np.pi * 10 * (pulse.axes[0].coordinates() - float(pulse.attributes["tdelay"]))) ** 2
    assert np.abs(pulse.data - (1 - 2 * square) * np.exp(-square)).max() < 0.03


def test_a_direct_wave_is_told_from_a_reflection_by_its_spreading():
    direct, times = point_source(0)
    match = match_first_arrivals(direct, -3 * direct, TIME, times, 0, 3)
    assert (match.scale, match.phase, match.delay) == pytest.approx((-3, 0, 0), abs=0.01)
    assert match_first_arrivals(direct, point_source(500)[0], TIME, times, 0, 3) is None


def test_reflections_give_their_scale_and_phase_wherever_they_lie():
    observed = 5 * np.exp(0.7j) * reflector(300 + 0.05 * Y)
    match = match_reflections([reflector(280), reflector(330)], observed, GRID, WAVELENGTH)[0]
    assert match.phase == pytest.approx(np.degrees(0.7), abs=5)
    assert match.scale == pytest.approx(5, rel=0.15)


@pytest.mark.parametrize("lag", [20, -40])
def test_the_distance_between_two_reflectors(lag):
    distances = local_distances(reflector(260), reflector(260 + lag), GRID, WAVELENGTH)
    np.testing.assert_allclose(distances[..., 13], abs(lag), rtol=0.1)


def test_a_horizon_is_followed_both_ways_and_across_an_oblique_fault():
    lag = 50 * np.sin(X / 200) * np.cos(Y / 250) - 60 * (X + Y > 700)
    observed = reflector(240 + lag) + 3 * reflector(500)
    rows, present = np.full(GRID.shape[:2], 12), np.ones(GRID.shape[:2], bool)
    lags, chances = follow_horizon(rows, present, reflector(240), observed, GRID, WAVELENGTH)
    assert np.abs(chances @ lags - lag[..., 0]).mean() < 8


def test_a_turned_volumes_region_is_on_the_map():
    axes = replace(AXES[0], label="u"), replace(AXES[1], label="v"), AXES[2]
    keys = {"map_x": "5000", "map_y": "9000", "map_u_angle": "90"}
    grid = Grid.of(rsf.on_map(axes, keys), 3, "the grid")
    inside = region_nodes(grid, [4690, 4910, 9190, 9410, 100, 200], None)
    expected = (np.abs(X - 300) < 110) & (np.abs(Y - 200) < 110) & (np.abs(Z - 150) <= 50)
    assert (inside == expected).all()
    with pytest.raises(DataError, match="give map coordinates"):
        region_nodes(grid, [100, 200, 100, 200, 100, 200], None)


def layers(bump):
    return volume(1 * (320 + bump * np.exp(-((X - 300) ** 2 + (Y - 280) ** 2) / 200**2) < Z))


def reflection():
    """From a step to 2750 m/s, 310 m below the survey: the source's mirror image, times Rayleigh's factor."""
    traces, times = point_source(2 * 310)
    upper = 2 * 310 / (SPEED * times[..., None])
    lower = np.sqrt((SPEED / 2750) ** 2 - 1 + upper**2)
    return (traces * (upper - lower) / (upper + lower)).astype(np.float32)


@pytest.fixture(scope="module")
def study():
    """Data that no grid made: a direct wave, and its mirror image in a level reflector."""
    traces = point_source(0)[0] + reflection()
    gathers = Cube(1e6 * traces.astype(np.float32), SURVEY.gather_axes(TIME))
    blocks = appraisal.layered_model(layers(0), None, "block", velocities=[SPEED, 2750]).velocity
    return inversion.Observations(gathers, None, SURVEY, pml=8), signal.smooth(blocks, 60)


@pytest.mark.parametrize("direct", [True, False])
def test_domes_are_ranked_by_their_height(study, direct):
    observed, smooth = study
    if not direct:
        gathers = replace(observed.gathers, data=reflection())
        observed = replace(observed, gathers=gathers)
    models = {"high": layers(-90), "level": layers(0), "low": layers(-40)}
    box = 160, 440, 150, 425, 180, 420
    ranking = appraisal.rank_models(observed, models, smooth, region=box)
    assert list(ranking.misfits) == ["level", "low", "high"]
    assert ranking.first_arrivals == direct and ranking.scale > 0
    # The mirror image is too rough a reflection to test the phase by.
    assert not direct or (ranking.phase, ranking.delay) == (0, 0)
    assert ranking.maps.axes[:3] == AXES and ranking.maps.axes[3].n == 3


def test_what_the_datas_own_mute_took_is_not_held_against_a_model(study):
    observed, smooth = study
    gathers = signal.mute_direct(observed.gathers, SURVEY, SPEED, length=0.2)
    appraiser = Appraiser(replace(observed, gathers=gathers), smooth, speed=0)
    taken = (gathers.data == 0) * reflection()
    assert np.abs(taken).max() > 0.5 * np.abs(reflection()).max() and not appraiser.direct
    level = np.abs(appraiser.image(reflection())).max()
    assert (
        np.abs(appraiser.image(reflection() - taken) - appraiser.image(reflection())).max()
        < 1e-3 * level
    )


def test_what_needs_a_section_is_refused_by_name(study):
    with pytest.raises(ParameterError, match="kind=density is 2-D only"):
        appraisal.rank_models(study[0], {"a": layers(0)}, study[1], kind="density")
