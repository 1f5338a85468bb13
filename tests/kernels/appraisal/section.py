import numpy as np

from kernels import Survey, appraisal, signal, waves
from tests.builders import model, wavelet

X, Z = np.meshgrid(10.0 * np.arange(110), 10.0 * np.arange(70), indexing="ij")
SURFACE = Survey([[x, 10] for x in (150, 400, 700, 950)], [[x, 10] for x in range(0, 1100, 20)])
WELLS = Survey(SURFACE.sources, [[x, z] for x in (300, 800) for z in range(100, 680, 20)])
WAVELET = wavelet(16, 0.9)
BOX = (350, 750, 330, 600)


def layers(bump=0.0, shallow=0.0):
    lower = 450 + bump * np.exp(-(((X - 550) / 120) ** 2))
    return model(((220 + shallow * (X < 250) < Z) * 1 + (lower < Z)).astype(np.float32))


TRUTH = appraisal.layered_model(layers(), None, "block", velocities=[2000, 2400, 2900]).velocity
SMOOTH = signal.smooth(TRUTH, 60, slowness=True)


def shots(velocity, survey=SURFACE):
    return waves.model_shots(velocity, WAVELET, survey).collect()
