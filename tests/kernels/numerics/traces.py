"""Traces of a few Ricker wavelets, at any times."""

import numpy as np

DT = 0.004

TIME = DT * np.arange(400)


def events(times, centres=(0.3, 0.55, 0.8, 1.1, 1.3)):
    squares = (np.pi * 15 * (times[..., None] - np.array(centres))) ** 2
    return ((1 - 2 * squares) * np.exp(-squares)) @ (-0.8) ** np.arange(len(centres))
