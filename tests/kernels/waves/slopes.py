"""A uniform half-plane under a tilted free surface, whose waves are a source's less its image's."""

import warnings

import numpy as np
from scipy.special import hankel2

from kernels import Survey
from kernels.waves import Site, model_shots
from tests.builders import model, relative_error, wavelet

SPEED, SOURCE = 2000.0, wavelet(12, 0.7)


def closed_form(source, receivers, site, normal=None, level=0.0):
    """Traces in a plane; or, with a `normal` into the ground, where normal . point > `level`."""
    time = SOURCE.axes[0]
    angular = 2 * np.pi * np.fft.rfftfreq(16 * time.n, time.d)[1:]

    def green(start, ends):
        distances = np.linalg.norm(ends - start, axis=1)
        return -0.25j * hankel2(0, np.outer(distances, angular) / SPEED)

    def pressure(start, ends):
        if normal is None:
            return green(start, ends)
        return green(start, ends) - green(start - 2 * (start @ normal - level) * normal, ends)

    step = np.array([0, 0.01])

    def driven(ends):
        if site.source_type == "explosion":
            return pressure(source, ends)
        return (pressure(source + step, ends) - pressure(source - step, ends)) / 0.02

    spectra = driven(receivers)
    if site.receiver_type == "geophone":
        spectra = -(driven(receivers + step) - driven(receivers - step)) / (0.02j * angular)
    spectra = np.pad(spectra, ((0, 0), (1, 0))) * np.fft.rfft(SOURCE.data, 16 * time.n)
    traces = np.fft.irfft(spectra)[:, : time.n]
    # The constant that the missing zero frequency leaves.
    return traces - traces[:, :1]


def tilted(degrees, cell=10.0, kinds=("explosion", "hydrophone"), surface="points", shift=3.3):
    """Modelled and true traces under a slope, which is given by `points`, by `nan`, or as `stairs`.

    Forces and geophones stand on the surface, except the geophones of a force: along the ground that pair
    has no far field. The rest lie 4 to 150 m under it.
    """
    angle = np.radians(degrees)
    along, normal = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    middle = np.array([600, 600 * abs(np.tan(angle)) + 20 + shift])
    x, z = np.arange(0, 1201, cell), np.arange(0, 2 * middle[1] + 300, cell)
    heights = middle[1] + (x - 600) * np.tan(angle)
    source = middle - 180 * along + (0 if kinds[0] == "force" else 43) * normal
    depths = np.resize([4, 150, 13, 60, 27] if kinds[1] == "hydrophone" else [0], 10)
    depths = depths + 100 * (kinds == ("force", "geophone"))
    receivers = middle + np.outer(np.linspace(-40, 230, 10), along) + np.outer(depths, normal)
    speed, points = np.full((len(x), len(z)), SPEED, np.float32), np.stack([x, heights], axis=1)
    if surface == "nan":
        speed[z < heights[:, None]], points = np.nan, None
    elif surface == "stairs":
        points[:, 1] = np.round(heights / cell) * cell
    site, survey = Site(points, *kinds), Survey([source], receivers)
    found = model_shots(model(speed, cell, cell), SOURCE, survey, site=site).collect().data[0]
    return found, closed_form(source, receivers, site, normal, middle @ normal)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("source receiver degrees points nan stairs")
    for pair in (("explosion", "hydrophone"), ("explosion", "geophone"), ("force", "geophone")):
        for slope in (0, 5, 20, -35):
            runs = (tilted(slope, kinds=pair, surface=way) for way in ("points", "nan", "stairs"))
            print(*pair, slope, *(f"{relative_error(*each):.2%}" for each in runs))
