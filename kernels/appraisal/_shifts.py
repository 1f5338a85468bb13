"""Signed shifts between observed and synthetic images, along horizons.

Whatever migration does to a reflector, by its blurred velocity, its stretch or the survey's ends, it does
to both. So the shifts are what is truly left: of depth in the stack, and of moveout across the offsets.
"""

from dataclasses import dataclass

import numpy as np

from kernels.appraisal._image import Image
from kernels.appraisal._pieces import Piece
from kernels.numerics import gaussian
from kernels.velocity import Moveouts
from rsf import Axis

# The width and height of a window, in wavelengths.
_WIDTH, _HEIGHT = 0.6, 0.4


@dataclass(frozen=True)
class Shifts:
    """At each x of a piece: how much deeper the observed reflector lies than the synthetic one, and how
    well the two match, from 0 to 1."""

    lag: np.ndarray
    match: np.ndarray


def _phase_lags(
    piece: Piece, image: Image, observed: np.ndarray, synthetic: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Of images [bin, x, z], in windows along a piece: lags, squared correlations, wavenumbers, synthetic
    energies."""
    grid, wavelength = image.grid, float(image.wavelength_at(piece.z.mean()))
    nodes = np.round(grid.indices(np.column_stack([piece.x, piece.z]))).astype(np.int64)
    half = max(round(3 * _HEIGHT * wavelength / grid.z.d), 2)
    i, k = (
        nodes[:, :1].clip(0, grid.x.n - 1),
        (nodes[:, 1:] + np.arange(-half, half + 1)).clip(0, grid.z.n - 2),
    )
    window = np.exp(-(((image.z[k] - piece.z[:, None]) / (_HEIGHT * wavelength)) ** 2) / 2) * (
        image.clear[i, k] + 1e-3
    )

    def product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return gaussian(
            (first * second.conj() * window).sum(axis=2), [0, _WIDTH * wavelength / grid.x.d]
        )

    seen, made = observed[:, i, k], synthetic[:, i, k]
    shared, energy = product(seen, made), product(made, made).real.clip(1e-300)
    wavenumbers = np.angle(product(synthetic[:, i, k + 1], made)).clip(0.05) / grid.z.d
    # Far offsets may be over half a turn out, but not from the near ones.
    near = (shared / (np.abs(shared).max(axis=0) + 1e-300))[: len(shared) // 3 + 1].sum(axis=0)
    turns = np.angle(shared * near.conj()) + np.angle(near)
    squares = (
        np.abs(shared) ** 2 / (energy * product(seen, seen).real.clip(1e-300) + 1e-300)
    ).clip(0, 1)
    return -turns / wavenumbers, squares, wavenumbers, energy


def signed_shifts(
    piece: Piece, image: Image, observed: np.ndarray, synthetic: np.ndarray
) -> Shifts:
    """Between two stacks [x, z]."""
    lags, squares, *_ = _phase_lags(piece, image, observed[None], synthetic[None])
    return Shifts(lags[0], np.sqrt(squares[0]))


def relative_moveouts(
    pieces: list[Piece], image: Image, observed: np.ndarray, synthetic: np.ndarray, offsets: Axis
) -> Moveouts:
    """Between two sets of gathers [offset, x, z], every wavelength along the pieces."""
    places, found = offsets.coordinates(), []
    for piece in pieces:
        lags, squares, wavenumbers, energy = _phase_lags(piece, image, observed, synthetic)
        share = energy / energy.max(axis=0)
        weights = (
            wavenumbers**2
            * squares
            / (1.05 - squares)
            * np.minimum(4 * share, 1) ** 2
            * (share > 0.05)
        )
        step = max(round(image.wavelength / image.grid.x.d), 1)
        dips = np.degrees(np.arctan(np.gradient(piece.z, piece.x))) if len(piece.x) > step else ()
        for k in range(step // 2, len(dips), step):
            clear = image.read(image.clear, piece.x[k : k + 1], piece.z[k : k + 1])[0]
            if np.count_nonzero(weight := weights[:, k]) > 3 and clear > 0.9:
                reach = places[weight > 0].max()
                centred_squares = (places / reach) ** 2 - np.average(
                    (places / reach) ** 2, weights=weight
                )
                moveout = weight @ (centred_squares * lags[:, k]) / (weight @ centred_squares**2)
                quality = np.sqrt(np.average(squares[:, k], weights=weight))
                found.append((piece.x[k], piece.z[k], moveout, reach, dips[k], quality))
    x, z, moveout, reach, dip, quality = np.reshape(found, (-1, 6)).T
    return Moveouts(x, z, moveout, reach, dip, quality, 0)
