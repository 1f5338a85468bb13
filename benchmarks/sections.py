"""Seeded sections and volumes with thin layers, wrong interpretations of them, and two surveys."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from kernels import Survey, appraisal, inversion, signal, structure, waves
from rsf import Axis, Cube
from rsf.grid import COORDINATES


@dataclass(frozen=True)
class Layout:
    """Cells of 10 m, a shot every 200 m, and a well 100 m either side of the region.

    The `errors` are the candidates' rms ones in the region, in metres.
    """

    cells: tuple[int, ...]
    region: tuple[int, ...]
    horizons: tuple[int, ...]
    faults: int
    seconds: float
    errors: tuple[float, ...] = tuple(np.linspace(4, 40, 8))
    cell: int = 10
    frequency: float = 18

    def survey(self, kind: str) -> Survey:
        width, depth = (10 * n for n in self.cells)
        wells = self.region[0] - 100, self.region[1] + 100
        receivers = {
            "surface": [[x, 10] for x in range(0, width, 20)],
            "vsp": [[x, z] for x in wells for z in range(100, depth - 20, 20)],
        }
        return Survey([[x, 10] for x in range(100, width, 200)], receivers[kind])


class VolumeLayout(Layout):
    """Nine shots, into a patch of receivers or into four wells beside the region's corners."""

    def survey(self, kind: str) -> Survey:
        width, _, depth = (self.cell * n for n in self.cells)
        wells = self.region[0] - 60, self.region[1] + 60
        places = {
            "shots": [np.array([0.25, 0.5, 0.75]) * width] * 2 + [[20]],
            "surface": [range(30, width, 60)] * 2 + [[20]],
            "vsp": [wells, wells, range(100, depth - 20, 20)],
        }
        return Survey(*(list(itertools.product(*places[each])) for each in ("shots", kind)))


LARGE = Layout((240, 120), (800, 1600, 350, 950), (260, 445, 630, 815, 1000), 2, 1.4)
SMALL = Layout((120, 70), (350, 850, 220, 620), (230, 400, 570), 1, 0.9)
VOLUME = VolumeLayout(
    (60, 60, 40),
    (300, 900, 300, 900, 240, 700),
    (290, 460, 630),
    faults=1,
    seconds=0.95,
    errors=tuple(np.linspace(6, 60, 6)),
    cell=20,
    frequency=10,
)


@dataclass(frozen=True)
class Section:
    """`lacking` is the first candidate without its middle horizon."""

    layout: Layout
    truth: Cube
    velocity: Cube
    candidates: dict[str, Cube]
    lacking: Cube

    def observe(self, kind: str, noise: float = 0) -> inversion.Observations:
        """With `noise`, in the wavelet's band, of that many times the scattered waves' rms."""
        layout = self.layout
        wavelet, survey = (
            signal.ricker(layout.frequency, 0.004, layout.seconds),
            layout.survey(kind),
        )
        gathers = waves.model_shots(self.truth, wavelet, survey).collect()
        if noise:
            smooth = waves.model_shots(self.velocity, wavelet, survey).collect()
            white = np.random.default_rng(0).standard_normal(gathers.data.shape)
            spectra = np.fft.rfft(white) * np.abs(np.fft.rfft(wavelet.data))
            band = np.fft.irfft(spectra, white.shape[-1])
            band *= noise * (gathers.data - smooth.data).std() / band.std()
            gathers = replace(gathers, data=gathers.data + band.astype(np.float32))
        return inversion.Observations(gathers, wavelet, survey)


def section(layout: Layout, seed: int, beds: bool = True) -> Section:
    """Candidates with the layout's errors in the region, and unrelated ones up to twice as large outside."""
    random, count = np.random.default_rng(seed), len(layout.horizons)
    sizes = zip(layout.cells, COORDINATES[len(layout.cells)], strict=True)
    axes, most = tuple(Axis(n, 0, layout.cell, name, "m") for n, name in sizes), max(layout.errors)
    field = structure.sandbox(axes, seed=seed, faults=layout.faults).field
    levels = list(layout.horizons + random.uniform(-30, 30, count))
    steps = random.uniform(200, 400, count) * random.permutation([1] * (count - 1) + [-1])
    values = list(2200 + np.cumsum([0, *steps]))
    layers = structure.label_layers(field, levels)
    truth = appraisal.layered_model(layers, None, "block", velocities=values).velocity
    truth = appraisal.add_thin_layers(truth, field, seed=seed) if beds else truth
    fields = [
        appraisal.perturb_field(
            field,
            shift,
            region=layout.region,
            outside=random.uniform(0, 2 * most),
            seed=100 * seed + k,
        )
        for k, shift in enumerate(random.permutation(layout.errors))
    ]
    return Section(
        layout,
        truth,
        signal.smooth(truth, random.uniform(50, 100), slowness=True),
        {str(k): structure.label_layers(each, levels) for k, each in enumerate(fields)},
        structure.label_layers(fields[0], list(np.delete(levels, count // 2))),
    )
