import numpy as np

from kernels import Survey
from rsf import Axis, Cube
from tests.builders import line_source_traces, model, wavelet

X, Z = 10.0 * np.arange(241), 10.0 * np.arange(101)
SOURCE = wavelet(15, 1.4)


def line(x, z=12.0):
    return np.stack([x, np.full(len(x), z)], axis=1)


SURVEY = Survey(line(np.arange(303.0, 2200, 60)), line(np.arange(4.0, 2400, 20)))
TIME = Axis(180, 0, 0.004, "t", "s")
SMALL = Survey(line(np.array([103.0, 260, 440, 500, 555])), line(np.arange(4.0, 590, 45)))


def lens(x, z, centre=(300, 150), radius=70, drop=700):
    return 2000 - drop * np.exp(-((x - centre[0]) ** 2 + (z - centre[1]) ** 2) / radius**2)


def uniform(speed=2000.0, **options):
    return model(np.full((len(X), len(Z)), speed, np.float32), **options)


def reflection(survey, depth, slope=0.0):
    """A plane reflector z = depth + slope x, as the field of each source's mirror image."""
    normal = np.array([-slope, 1]) / np.hypot(slope, 1)
    mirrors = survey.sources - 2 * np.outer((survey.sources - [0, depth]) @ normal, normal)
    distances = np.linalg.norm(survey.receivers - mirrors[:, None], axis=-1)
    table = np.arange(distances.min(), distances.max() + 4, 4)
    traces = line_source_traces(SOURCE, table, 2000)
    index, share = np.divmod((distances - table[0]) / 4, 1)
    lower, upper = (
        traces[index.astype(int)],
        traces[np.minimum(index.astype(int) + 1, len(table) - 1)],
    )
    data = (lower + share[..., None] * (upper - lower)).astype(np.float32)
    return Cube(data, survey.gather_axes(SOURCE.axes[0]), SOURCE.attributes)


def peak_depths(columns):
    """The depth of the largest value down the first axis, between nodes."""
    k, each = columns[20:-1].argmax(axis=0) + 20, np.arange(columns.shape[1])
    above, at, below = (columns[k + shift, each] for shift in (-1, 0, 1))
    return 10 * (k + (above - below) / (2 * (above - 2 * at + below)))
