from kernels.structure import interpolate
from tests.kernels.structure.cases import box


def test_tension_damps_the_overshoot_beyond_a_thin_layer():
    levels = {100: 0, 200: 1, 1900: 2}
    places = range(0, 501, 100)
    picks = [[x, y, z, value] for x in places for y in places for z, value in levels.items()]
    axes = box((500, 500, 2000), (6, 6, 41))
    peaks = [
        interpolate(axes, picks, dimensions=3, tension=t).field.data.max() for t in (0, 1, 300)
    ]
    assert peaks[0] > peaks[1] > peaks[2] and peaks[0] > 3.5 and peaks[2] < 2.3
