"""Certain salt, certain sediments and the uncertain region between, from an image's texture.

As Clausolles et al. suggest, an indicator of salt is cut at two levels. What lies between is uncertain, and
so is a margin round it, since texture needs a window and the top of salt is itself a fine reflection.
Lengths here are in wavelengths.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import data_rows, report_outside
from kernels._cubes import in_space
from kernels.geostat import Support
from kernels.interpretation import Image
from kernels.runtime import Execution
from kernels.salt._stems import SALT, SEDIMENTS, UNCERTAIN
from kernels.salt._texture import salt_texture
from rsf import Cube, DataError, ParameterError, require_memory

# The texture under which sediments are sure, and that over which salt is.
_LOW, _HIGH = 0.4, 0.65
# In margins: how far the doubt reaches into salt, and how much farther over its top.
_INWARD, _UPWARD = 0.9, 0.2
# Thinner doubts are a fault or a quiet bed, and smaller bodies (by their side) a patch of noise.
_THINNEST, _SMALLEST = 1.0, 2.0
# A reflection this many times as loud as the sediments', and so near, may be the salt's own.
_BRIGHT, _NEAR = 3.0, 4.0


@dataclass(frozen=True)
class SaltRegions:
    """`regions` are 0 (salt), 1 (uncertain) and 2 (sediments); `texture` is from 0 to 1 in salt."""

    regions: Cube
    texture: Cube


def salt_regions(
    image: Cube,
    *,
    margin: float = 1.0,
    observations: ArrayLike | None = None,
    wavelength: float | None = None,
    execution: Execution = Execution(),
) -> SaltRegions:
    """The regions that `simulate_salt` takes, from a migrated section or cube in time or depth.

    margin: how far the uncertain region reaches into what looks like sediments, in wavelengths.
    observations: rows of coordinates, then 0 for salt or 2 for sediments. If any is salt, only the bodies
        that hold one are kept.
    wavelength: the dominant one, or the period in time; by default it is measured.
    """
    if not 0 <= margin <= 20:
        raise ParameterError(f"margin={margin:g} must be from 0 to 20; it counts wavelengths")
    source = Image.of(image)
    require_memory(120 * image.data.size, "the image's texture", "Window it")
    period, grid = source.period(wavelength), source.grid
    steps = np.array([axis.d for axis in grid.axes[:-1]])
    across = source.traces_in_wavelength(period) * (1 if source.in_time else steps.min() / steps)
    cells = np.maximum(in_space(np.r_[np.broadcast_to(across, steps.shape), period]), 1)
    marks = _marks(source, observations)
    texture, loudness = salt_texture(source, period, cells, execution)
    # What lies over the first reflections is water or a mute.
    texture *= np.logical_or.accumulate(texture < _LOW, axis=-1) | (texture >= _LOW).all(
        axis=-1, keepdims=True
    )
    regions = _cut(texture, loudness, cells, margin, marks)

    def cube(values: np.ndarray, label: str) -> Cube:
        data = np.empty(image.data.shape, np.float32)
        source.view(data)[...] = values
        kept = {key: text for key, text in image.attributes.items() if key.startswith("map_")}
        return Cube(data, image.axes, kept | {"label": label})

    return SaltRegions(cube(regions, "region"), cube(texture.clip(0, 1), "texture"))


def _marks(image: Image, observations: ArrayLike | None) -> np.ndarray:
    """[x, y, z]: what was observed, and elsewhere uncertain."""
    marks = np.full(image.traces.shape, UNCERTAIN, np.uint8)
    if observations is None:
        return marks
    support = Support(image.cube.axes, name="the image")
    rows = data_rows(observations, len(support.grid.axes), "observations")
    if not np.isin(rows[:, -1], (SALT, SEDIMENTS)).all():
        raise DataError("observations must each be 0 (salt) or 2 (sediments)")
    inside = support.covers(rows[:, :-1])
    report_outside(inside, rows[:, :-1], support.grid, "observations")
    marks.flat[support.model_nodes(rows[inside, :-1])] = rows[inside, -1]
    return marks


def _cut(
    texture: np.ndarray, loudness: np.ndarray, cells: np.ndarray, margin: float, marks: np.ndarray
) -> np.ndarray:
    from scipy.ndimage import binary_dilation, binary_propagation, distance_transform_edt, label

    def grown(nodes: np.ndarray, length: float) -> np.ndarray:
        return distance_transform_edt(~nodes, 1 / cells) <= length if nodes.any() else nodes

    in_salt, in_sediments = marks == SALT, marks == SEDIMENTS
    likely = texture > _HIGH
    salt = ~grown(~likely | in_sediments, _INWARD * margin)
    if in_salt.any():
        salt &= binary_propagation(grown(in_salt, 1) & likely, mask=likely)
    else:
        bodies = label(salt)[0]
        sizes = np.bincount(bodies.ravel())
        volume = np.prod((_SMALLEST * cells)[np.array(texture.shape) > 1])
        salt &= sizes[bodies] >= max(volume, 0.03 * sizes[1:].max(initial=0))
    if not (salt := salt | in_salt).any():
        raise DataError(
            "no part of the image that looks like salt is more than a few wavelengths across; "
            "lower margin=, or give observations= in the salt"
        )
    doubtful = grown(~grown(texture < _LOW, _THINNEST), _THINNEST) | salt
    # Doubt that reaches no salt could hold no boundary.
    possible = binary_propagation(salt, mask=doubtful)
    # The tail of the top's reflection hides the salt under it, so the doubt climbs to its peak.
    rising = np.diff(loudness) < 0
    for _ in range(round(_NEAR * cells[-1])):
        possible[..., :-1] |= possible[..., 1:] & rising
    # Any bright reflection close by may be the boundary too.
    both = possible | ((loudness > np.log(_BRIGHT)) & grown(possible, _NEAR))
    possible = binary_propagation(possible, mask=both | ~grown(~grown(both, _NEAR / 2), _NEAR / 2))
    for _ in range(round(_UPWARD * margin * cells[-1])):
        possible[..., :-1] |= possible[..., 1:]
    possible = (grown(possible, margin) | binary_dilation(salt)) & ~in_sediments
    if possible.all():
        raise DataError("no part of the image is surely sediments; lower margin=")
    return np.where(salt, SALT, np.where(possible, UNCERTAIN, SEDIMENTS))
