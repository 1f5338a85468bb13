"""Kriging from seismic and wells at once: C H' (H C H' + R)⁻¹, the gain of Buland and Omre (2003).

C is the covariance of the earth's logarithms, H models the seismic and samples the wells, and R is the
noise's covariance. A cosine transform over the map nearly parts the problem into one small system down a
trace for each wavenumber, and wavenumbers of like power share theirs. The wells are then kriged with the
covariance that the seismic leaves. That is the direct solution. The exact one takes it as the
preconditioner of conjugate gradients, with C applied by FFT, zone by zone and along the beds.

Arrays are [trace, property or stack, sample], and [node, property] at the wells.
"""

from functools import cache

import numpy as np

from kernels.impedance._zones import Zone
from rsf import require_memory, warn

# Groups of wavenumbers: fewer for traces of over `_LONG` unknowns, whose systems are dear.
_GROUPS, _FEWER_GROUPS, _LONG = 32, 12, 600
# A product with the transform's matrix outruns the FFT up to this length.
_SHORT = 400
_MOST_STEPS = 300
# The wells' error, as a share of the earth's variance.
_WELL_NOISE = 1e-4


class Gain:
    """`operator` models one flat trace. The noise's covariances down it are `incoherent` and `coherent`.

    Only `live` samples are data. With a `tolerance`, in deviations of the data, the solution is exact.
    """

    def __init__(
        self,
        zones: list[Zone],
        operator: np.ndarray,
        incoherent: np.ndarray,
        coherent: np.ndarray,
        nodes: np.ndarray,
        live: np.ndarray,
        tolerance: float | None,
    ) -> None:
        from scipy.linalg import block_diag

        self._zones, self._live, self._tolerance = zones, live, tolerance
        self._map, count = zones[0].support.shape[:2], live.shape[-1]
        self._dtype = dtype = np.float32 if tolerance is None else np.float64
        data, unknowns = operator.shape
        properties = unknowns // count
        self._groups, tables = _grouped(
            zones, count, _GROUPS if unknowns <= _LONG else _FEWER_GROUPS
        )
        columns, column_of = np.unique(nodes // count, return_inverse=True)
        require_memory(
            8 * (len(tables) + 4) * (data + unknowns) ** 2 + 16 * len(columns) * len(live),
            "the kriging from seismic and wells",
            "invert a shorter window",
        )
        # For each datum of the wells: its place among their columns, and down a flat trace.
        self._column = np.repeat(column_of, properties)
        self._row = (nodes[:, None] % count + count * np.arange(properties)).ravel()
        self._trace = columns[self._column]
        i, j = np.unravel_index(columns, self._map)
        across = _cosines(self._map[0], i).T[:, :, None] * _cosines(self._map[1], j).T[:, None]
        self._at_wells = across.reshape(len(columns), -1).astype(dtype)

        lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
        masks = [zone.inside[:: len(live) // 2000 + 1, 0].astype(np.float64) for zone in zones]
        shares = [mask.T @ mask / len(mask) for mask in masks]
        self._among = np.zeros((len(self._row),) * 2)
        # Coherent noise is taken to be halfway between the earth's lateral spectrum and a white one.
        self._powers: np.ndarray = np.empty(len(live), dtype)
        for members, table in zip(self._groups, tables, strict=True):
            self._powers[members] = np.sqrt(max(table[:, 0].mean(), 1e-12))
        self._powers /= self._powers.mean()
        self._inverses, self._gains, self._remaining = [], [], []
        for members, table in zip(self._groups, tables, strict=True):
            parts = zip(zones, table, shares, strict=True)
            prior = sum(np.kron(z.root @ z.root.T, row[lags] * share) for z, row, share in parts)
            power = self._powers[members[0]]
            cross = operator @ prior
            inverse = np.linalg.inv(cross @ operator.T + incoherent + power * coherent)
            gain = inverse @ cross
            remaining = prior - cross.T @ gain
            lateral = self._at_wells[:, members].astype(np.float64)
            pairs = (lateral @ lateral.T)[self._column][:, self._column]
            self._among += pairs * remaining[self._row][:, self._row]
            self._gains.append(gain.astype(dtype))
            self._remaining.append(remaining.astype(dtype))
            self._inverses.append(inverse if tolerance else inverse[:0])
        variances = np.mean([np.square(zone.root).sum(axis=1) for zone in zones], axis=0)
        self._well_noise = _WELL_NOISE * np.tile(variances + 1e-3 * variances.max(), len(nodes))
        self._among = np.linalg.inv(self._among + np.diag(self._well_noise))
        self._operator, self._noises = operator.astype(dtype), (incoherent, coherent)
        stacks = [slice(k, k + count) for k in range(0, data, count)]
        self._roots = block_diag(*(_root(incoherent[k, k]) for k in stacks)), _root(coherent)

    def model(self, logarithms: np.ndarray) -> np.ndarray:
        """The linearised seismic."""
        return (_flat(logarithms) @ self._operator.T).reshape(self._live.shape)

    def noise(self, random: np.random.Generator) -> np.ndarray:
        """A draw of it."""
        white, smooth = (
            random.standard_normal((len(self._live), len(root)), np.float32) @ root
            for root in self._roots
        )
        if len(self._roots[1]):
            white += self._transform(smooth * np.sqrt(self._powers)[:, None], inverse=True)
        return np.asarray(white.reshape(self._live.shape))

    def __call__(self, residuals: np.ndarray, misfits: np.ndarray) -> np.ndarray:
        """The change of the logarithms that these `residuals` of the seismic and `misfits` at wells ask."""
        seismic = _flat(residuals * self._live).astype(self._dtype, copy=False)
        if self._tolerance is None:
            change, _, spikes = self._direct(self._transform(seismic), misfits.ravel())
            change = self._transform(change + self._by_group(spikes, self._remaining), inverse=True)
        else:
            change = self._iterated(np.r_[seismic.ravel(), misfits.ravel()], self._tolerance)
        return change.reshape(len(change), -1, residuals.shape[-1])

    def _direct(self, spectrum: np.ndarray, misfits: np.ndarray) -> tuple[np.ndarray, ...]:
        """The change that the seismic alone asks, and the wells' weights: as they are, and transformed."""
        change = self._by_group(spectrum, self._gains)
        weights = self._among @ (misfits - (self._at_wells @ change)[self._column, self._row])
        spikes = np.zeros((len(self._at_wells), change.shape[1]), self._dtype)
        spikes[self._column, self._row] = weights
        return change, weights, self._at_wells.T @ spikes

    def _iterated(self, data: np.ndarray, tolerance: float) -> np.ndarray:
        residual, direction, previous = data, np.zeros_like(data), 1.0
        change = np.zeros((len(self._live), self._operator.shape[1]))
        for _ in range(_MOST_STEPS):
            step = self._preconditioned(residual)
            size, at_wells = step @ residual, slice(self._live.size, None)
            # The wells are few, and would be lost in a mean over all the data.
            gap = np.mean(residual[at_wells] ** 2 / self._well_noise) * _WELL_NOISE
            if max(size / len(data), gap) <= tolerance**2:
                return change
            direction = step + size / previous * direction
            earth, image = self._covariances(direction)
            length, previous = size / (direction @ image), size
            change += length * earth
            residual = residual - length * image
        warn("the kriging from the seismic has not converged; a larger noise= would steady it")
        return change

    def _parts(self, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return data[: self._live.size].reshape(len(self._live), -1), data[self._live.size :]

    def _preconditioned(self, data: np.ndarray) -> np.ndarray:
        seismic, misfits = self._parts(data)
        spectrum = self._transform(seismic)
        _, weights, spikes = self._direct(spectrum, misfits)
        duals = self._by_group(spectrum, self._inverses)
        duals -= self._by_group(spikes, [gain.T for gain in self._gains])
        return np.concatenate([self._transform(duals, True).ravel() * self._live.ravel(), weights])

    def _covariances(self, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """C H' times `duals`, and (H C H' + R) times them."""
        seismic, weights = self._parts(duals)
        pulled = seismic @ self._operator
        pulled[self._trace, self._row] += weights
        layers = pulled.reshape(len(pulled), -1, self._live.shape[-1])
        earth = _flat(np.sum([zone.covariance_times(layers) for zone in self._zones], axis=0))
        image = earth @ self._operator.T + seismic @ self._noises[0]
        if len(self._roots[1]):
            smooth = self._transform(seismic @ self._noises[1]) * self._powers[:, None]
            image += self._transform(smooth, inverse=True)
        at_wells = earth[self._trace, self._row] + self._well_noise * weights
        return earth, np.concatenate([image.ravel() * self._live.ravel(), at_wells])

    def _by_group(self, rows: np.ndarray, matrices: list[np.ndarray]) -> np.ndarray:
        result = np.empty((len(rows), matrices[0].shape[1]), rows.dtype)
        for members, matrix in zip(self._groups, matrices, strict=True):
            result[members] = rows[members] @ matrix
        return result

    def _transform(self, rows: np.ndarray, inverse: bool = False) -> np.ndarray:
        from scipy import fft

        values = rows
        for before, n in ((1, self._map[0]), self._map):
            values = values.reshape(before, n, -1)
            if n > _SHORT:
                values = (fft.idct if inverse else fft.dct)(values, axis=1, norm="ortho")
            elif n > 1:
                basis = _basis(n).astype(rows.dtype)
                values = (basis.T if inverse else basis) @ values
        return values.reshape(rows.shape)


def _flat(values: np.ndarray) -> np.ndarray:
    return values.reshape(len(values), -1)


def _root(covariance: np.ndarray) -> np.ndarray:
    """Rows whose products sum to it. The symmetric root does not turn with rounding, as eigenvectors do."""
    if not covariance.any():
        return np.zeros((0, len(covariance)), np.float32)
    variances, shapes = np.linalg.eigh(covariance)
    return np.asarray(shapes * np.sqrt(variances.clip(0)) @ shapes.T, np.float32)


def _cosines(n: int, places: np.ndarray) -> np.ndarray:
    """The orthonormal basis at these places, [wavenumber, place]."""
    k = np.arange(n)[:, None]
    return np.asarray(np.cos(np.pi * k * (places + 0.5) / n) * np.sqrt((1 + (k > 0)) / n))


@cache
def _basis(n: int) -> np.ndarray:
    return _cosines(n, np.arange(n))


def _variances(table: np.ndarray) -> np.ndarray:
    """From an even covariance at each lag, along the first axis, to the variance of each cosine."""
    n = len(table)
    lags, angles = np.arange(n)[:, None], np.pi * np.arange(1, n)[:, None] / n
    rows = table.reshape(n, -1) * (1 + (lags > 0))
    result = np.fft.rfft(rows * (n - lags), 2 * n, axis=0)[:n].real
    result[1:] += np.fft.rfft(rows, 2 * n, axis=0)[1:n].imag / np.sin(angles)
    return np.asarray(result.reshape(table.shape) / n)


def _grouped(zones: list[Zone], count: int, most: int) -> tuple[list[np.ndarray], np.ndarray]:
    """Wavenumbers of like power, and their mean correlations down a trace, [group, zone, lag]."""
    shape = zones[0].support.shape[:2]
    lateral, spectra = np.indices(shape).reshape(2, -1).T, []
    for zone in zones:
        table = sum(zone.correlations(lateral * [1, sign], count) for sign in (1, -1)) / 2
        along_x = _variances(np.reshape(table, (*shape, count)))
        spectra.append(_variances(along_x.swapaxes(0, 1)).swapaxes(0, 1).reshape(-1, count))
    levels = np.log(np.mean([each[:, 0] for each in spectra], axis=0).clip(1e-6))
    labels = np.round((levels - levels.min()) * (most - 1) / max(np.ptp(levels), 1))
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return groups, np.array(
        [[each[members].mean(axis=0) for each in spectra] for members in groups]
    )
