"""Welds: what is left of the feeder between bodies of salt that a realisation leaves apart.

A weld follows the valley of D - phi through the uncertain region, and so crosses the saddle at which the
bodies would join. Where that region is a wall rather than a pipe, the weld spreads over its medial surface.
"""

from collections.abc import Iterator

import numpy as np

from kernels.geostat import values_on
from kernels.salt._bodies import realised
from kernels.salt._distance import SaltEnvelope
from kernels.salt._stems import SALT, SEDIMENTS, UNCERTAIN, find_stems
from rsf import Cube, DataError, Stream


def find_welds(realisations: Cube | Stream, regions: Cube) -> Stream:
    """For each realisation, 1 on its welds and 0 elsewhere; `regions` are those it was drawn in.

    The welds are the fewest that join every body which certain sediments do not part from the rest.
    """
    from scipy.ndimage import binary_dilation, binary_propagation, label

    grid, fields = realised(realisations)
    values_on(regions, grid, "the regions")
    envelope = SaltEnvelope(regions)
    certain, around = envelope.regions, np.ones((3,) * len(grid.axes), bool)
    sheets = _medial_surface(envelope) if len(grid.axes) == 3 else None

    def each() -> Iterator[np.ndarray]:
        for field in fields:
            salt, welds = field < 0, np.zeros(grid.shape, bool)
            if (certain == np.where(salt, SEDIMENTS, SALT)).any():
                raise DataError(
                    "the realisations contradict the regions; give those they were drawn in"
                )
            bodies, count = label(salt)
            if count > 1:
                room = envelope.clearance / np.sqrt(field.clip(0) + 0.05)
                stems = find_stems(np.where(salt, SALT, certain), bodies, room, envelope.steps)
                welds.flat[stems.axes] = True
            if sheets is not None and welds.any():
                free = sheets & ~salt & (certain == UNCERTAIN)
                welds |= binary_propagation(binary_dilation(welds, around) & free, around, free)
            yield grid.to_file(welds.astype(np.float32))

    return Stream(each(), realisations.axes, {"label": "weld"})


def _medial_surface(envelope: SaltEnvelope) -> np.ndarray:
    """Where the nearest sediments of two neighbours lie on different sides."""
    nearest = envelope.distance_from(envelope.regions == SEDIMENTS, indices=True)[1]
    found = np.zeros(envelope.regions.shape, bool)
    for axis in range(found.ndim):
        jumps = np.diff(nearest, axis=axis + 1)
        apart = np.sqrt(sum((k * d) ** 2 for k, d in zip(jumps, envelope.steps, strict=True)))
        apart, room, marked = (np.moveaxis(a, axis, 0) for a in (apart, envelope.clearance, found))
        # Sixty degrees or more, which the steps of a rounded wall do not make.
        split = apart > np.maximum(np.maximum(room[1:], room[:-1]), 2.5 * envelope.steps.max())
        marked[1:] |= split & (room[1:] > room[:-1])
        marked[:-1] |= split & (room[1:] <= room[:-1])
    return found
