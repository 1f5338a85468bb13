import numpy as np
import pytest

from rsf.formats.acquisition import is_areal


def lattice(x, y):
    east, north = np.meshgrid(x, y)
    return np.column_stack([east.ravel(), north.ravel(), np.zeros(east.size)])


def road(east, north):
    stations = np.column_stack([east, north, 0 * east])
    return stations[20:-20:4], stations


def rolled(sources, stations):
    return sources, [stations[4 * k : 4 * k + 40] for k in range(len(sources))]


def fixed(sources, receivers):
    return sources, [receivers] * len(sources)


def towed(sources, streamers):
    return sources, [source + streamers for source in sources]


ALONG, TURN = np.arange(200) * 25.0, np.linspace(0, 1, 200)
CABLE, NOISE = -100 - 12.5 * np.arange(240), np.random.default_rng(0).normal(size=(200, 3))
WELL = np.column_stack([20 * np.cos(20 * TURN), 20 * np.sin(20 * TURN), 2000 * TURN])
LINES = {
    "winding": fixed(*road(ALONG, 400 * np.sin(ALONG / 500))),
    "winding and rolled": rolled(*road(ALONG, 400 * np.sin(ALONG / 500))),
    "a corner": fixed(*road(ALONG.clip(0, 2500), (ALONG - 2500).clip(0))),
    "a half circle": fixed(*road(900 * np.cos(np.pi * TURN), 900 * np.sin(np.pi * TURN))),
    "skidded shots": fixed(lattice(ALONG, 0) + 20 * NOISE, lattice(ALONG, 0) + 3 * NOISE[::-1]),
    "feathered": towed(lattice(ALONG, 0), np.column_stack([CABLE, 0.2 * CABLE, 0 * CABLE])),
    "three components": fixed(lattice(ALONG, 5), np.tile(lattice(ALONG, 0) + NOISE, (3, 1))),
    "a walkaway": fixed(lattice(ALONG - 2500, 0), WELL),
    "one trace": fixed(lattice(0, 0), lattice(30, 40)),
}
AREAS = {
    "a patch": fixed(lattice([100, 300], [50, 250]), lattice(ALONG[:20], ALONG[:16:4])),
    "one shot": fixed(lattice(0, 0), lattice([0, 10, 20], [0, 10, 20])),
    "a shuffled patch": fixed(lattice(ALONG, 0), 500 * NOISE * [1, 1, 0]),
    "two streamers": towed(lattice(ALONG, 0), lattice(CABLE, [-50, 50])),
    "two streamers, interleaved": towed(lattice(ALONG, 0), lattice([-50, 50], CABLE)[:, [1, 0, 2]]),
    "sail lines": towed(lattice(ALONG, [0, 100, 200]), lattice(CABLE, 0)),
    "a cross": fixed(lattice(2500, ALONG[:60] - 750), lattice(ALONG, 0)),
    "a carpet of shots": fixed(lattice(ALONG[:20], ALONG[:20]), WELL),
}


@pytest.mark.parametrize("name", [*LINES, *AREAS])
@pytest.mark.parametrize("angle", [0, 0.6, np.pi / 2])
def test_crooked_lines_are_told_from_areas_at_any_angle(name, angle):
    cosine, sine = np.cos(angle), np.sin(angle)

    def on_map(points):
        return (points @ [[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]] + [5e5, 6e6, 0]).round(
            2
        )

    sources, spreads = (LINES | AREAS)[name]
    assert is_areal(on_map(sources), list(map(on_map, spreads))) == (name in AREAS)
