"""The gather commands on a survey that covers an area."""

import numpy as np
import pytest

from kernels import Survey, processing, refraction, signal
from kernels._shots import choose_shots
from rsf import Axis, Cube, DataError, DataWarning
from rsf.points import grid_points

TIME = Axis(220, 0, 0.004, "t", "s")


def lattice(x, y, z=0):
    axes = Axis(*x, "x", "m"), Axis(*y, "y", "m"), Axis(1, z, 1, "z", "m")
    return np.add(grid_points(axes), [5e5, 6e6, 0])


SURVEY = Survey(lattice((3, 100, 200), (7, 0, 100), 9), lattice((13, 0, 50), (4, 0, 200)))
OFFSETS = np.linalg.norm((SURVEY.receivers - SURVEY.sources[:, None])[..., :2], axis=-1)
MIDDLES = (SURVEY.receivers + SURVEY.sources[:, None])[..., :2] / 2 - [5e5, 6e6]


def events(times):
    phase = (np.pi * 20 * (TIME.coordinates() - times[..., None])) ** 2
    return Cube(((1 - 2 * phase) * np.exp(-phase)).astype(np.float32), SURVEY.gather_axes(TIME))


def test_mutes_and_selections_follow_true_distances():
    ones = Cube(np.ones((*OFFSETS.shape, TIME.n), np.float32), SURVEY.gather_axes(TIME))
    direct = signal.mute_direct(ones, SURVEY, 2000, length=0.01, taper=0.004)
    tabled = processing.mute_by_offset(ones, SURVEY, top=[[0, 0.01], [2000, 1.01]], taper=0.004)
    for muted, distances in ((direct, np.hypot(OFFSETS, 9)), (tabled, OFFSETS)):
        late = TIME.d * (muted.data > 0).argmax(axis=2) - distances / 2000 - 0.01
        assert late.min() > -1e-6 and late.max() < TIME.d + 1e-6
    near, chosen = processing.select_traces(ones, SURVEY, max_offset=260)
    kept = np.linalg.norm((chosen.receivers - chosen.sources[:, None])[..., :2], axis=-1)
    assert np.allclose(np.sort(kept[near.data[..., 0] > 0]), np.sort(OFFSETS[OFFSETS <= 260]))


def test_a_reflector_stacks_in_every_bin_with_velocities_that_vary_over_the_map():
    def speed(places):
        return 1800 + places @ [0.5, 1.0]

    corners = np.array([[0, 0], [600, 0], [0, 600], [600, 600]])
    picks = processing.VelocityPicks(corners[:, 0] + 5e5, 1, speed(corners), y=corners[:, 1] + 6e6)
    gathers = events(np.hypot(0.6, OFFSETS / speed(MIDDLES)))
    flat = processing.normal_moveout(gathers, picks, survey=SURVEY)
    assert np.abs(flat.data[..., 150] - 1).max() < 0.001
    stack, fold = processing.stack_midpoints(flat, SURVEY), processing.midpoint_fold(SURVEY)
    assert [(axis.o, axis.d) for axis in stack.axes[1:]] == [(500050, 25), (6e6, 50)]
    assert fold.data.sum() == OFFSETS.size and np.allclose(
        stack.data[..., 150], fold.data > 0, 1e-3
    )
    bins = processing.sort_to_midpoints(gathers, SURVEY)
    assert np.array_equal(processing.stream_midpoints(gathers, SURVEY).collect().data, bins.data)
    sorted_stack = processing.stack_midpoints(processing.normal_moveout(bins, picks))
    assert sorted_stack.axes == stack.axes and np.abs(sorted_stack.data - stack.data).max() < 0.4
    # Traces of one bin and one offset are alike here, so averaging them loses little.
    assert np.abs(processing.sort_to_shots(bins, SURVEY).data - gathers.data).max() < 0.3


def test_picks_are_level_beyond_their_area_or_their_line():
    times, places = np.ones(1), np.array([[5.0, -9], [-3, -3], [2, 2]])
    area = processing.VelocityPicks([0, 10, 0], 1, [2000, 3000, 4000], y=[0, 0, 10])
    assert np.allclose(area.interpolator(times)(places).ravel(), [2500, 2000, 2600])
    line = processing.VelocityPicks(0, 1, [2000, 4000], y=[0, 10])
    assert np.allclose(line.interpolator(times)(places).ravel(), [2000, 2000, 2400])


def test_semblance_finds_a_velocity_that_rises_along_y():
    gathers = events(np.hypot(0.5, OFFSETS / (1700 + 0.5 * MIDDLES[..., 1])))
    bins = processing.sort_to_midpoints(gathers, SURVEY)
    found = processing.pick_velocities(bins, minimum=1500, maximum=2600, water_velocity=None)
    picks = found.picks
    assert len(found.semblance.axes) == 4 and np.ptp(picks.y) > 300
    assert np.median(np.abs(picks.velocity / (1700 + 0.5 * (picks.y - 6e6)) - 1)) < 0.02


def test_given_bins_leave_out_what_misses_them():
    bins = Axis(3, 6e6, 50, "y"), Axis(2, 500.1, 0.025, "x", "km")
    with pytest.warns(DataWarning, match="midpoints lie outside"):
        fold = processing.midpoint_fold(SURVEY, geometry=bins)
    counts = [[([x, y] == MIDDLES).all(axis=-1).sum() for x in (100, 125)] for y in (0, 50, 100)]
    assert fold.data.tolist() == counts


def test_reciprocity_fills_a_dead_shot():
    stations = lattice((3, 0, 50), (3, 0, 70))
    survey, values = Survey(stations, stations), np.add.outer(*[2.0 ** np.arange(9)] * 2)
    data = np.repeat(values[..., None], TIME.n, 2)
    data[4, :4] = 0
    filled = processing.fill_by_reciprocity(Cube(data, survey.gather_axes(TIME)), survey)[0]
    assert np.array_equal(filled.collect().data[..., 0], values)


def test_chosen_shots_cover_the_area():
    sources = lattice((20, 0, 25), (20, 0, 25))
    chosen = sources[choose_shots(Survey(sources, sources), 100)]
    assert len(chosen) < 60
    assert np.linalg.norm(sources[:, None] - chosen, axis=2).min(axis=1).max() < 71


@pytest.mark.parametrize(
    "method",
    [
        processing.deghost,
        processing.find_primaries,
        processing.remove_surface_multiples,
        refraction.pick_first_breaks,
        lambda *both: processing.fan_filter(*both, minimum=1000),
        lambda *both: processing.start_velocity(*both, (Axis(5), Axis(5))),
    ],
)
def test_methods_for_a_line_say_so(method):
    with pytest.raises(DataError, match="is 2-D"):
        method(events(0 * OFFSETS), SURVEY)
