"""Which picks can vouch for a pick: the ground delays neighbouring rays alike, and a blunder does not."""

import numpy as np
from scipy.spatial import KDTree

from kernels.refraction._section import Section

_SOURCES, _RECEIVERS = 2, 4
_FEWEST_WITNESSES = 3


def neighbours_of(section: Section) -> np.ndarray:
    """For each pick, its reciprocal and those from the nearest sources to the nearest receivers; -1 where
    there is none. Its own source and receiver are left out, or a mistimed one would vouch for itself."""
    sources, receivers = section.pairs.T.astype(np.int64)
    count = len(section.stations)
    near_sources = _nearest_others(section.stations, sources, _SOURCES)
    near_receivers = _nearest_others(section.stations, receivers, _RECEIVERS)
    around = near_sources[:, :, None] * count + near_receivers[:, None, :]
    reciprocal = np.where(sources == receivers, -1, receivers * count + sources)
    around = around.reshape(len(sources), -1)
    around[around == reciprocal[:, None]] = -1
    wanted = np.column_stack([reciprocal, around])
    keys, picks = np.unique(sources * count + receivers, return_index=True)
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[places] == wanted, picks[places], -1)


def shared_residuals(residuals: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """How far most of each pick's neighbours are off in its own direction, or else zero."""
    present = neighbours >= 0
    alike = np.where(present, residuals[neighbours] * np.sign(residuals)[:, None], np.inf)
    counts = present.sum(axis=1)
    # The lower median, so that half of them are not enough.
    shared = np.sort(alike, axis=1)[np.arange(len(counts)), (counts - 1) // 2]
    return np.where(counts >= _FEWEST_WITNESSES, shared.clip(0), 0)


def _nearest_others(stations: np.ndarray, ends: np.ndarray, count: int) -> np.ndarray:
    """For each of `ends`, up to `count` stations among them, itself apart."""
    used, which = np.unique(ends, return_inverse=True)
    ranks = list(range(1, min(count + 1, len(used)) + 1))
    nearest = KDTree(stations[used]).query(stations[used], ranks)[1]
    return np.asarray(used[nearest[which, 1:]])
