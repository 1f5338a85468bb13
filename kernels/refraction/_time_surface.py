"""A robust, reciprocal fit to all the picks of a line, which says where each should lie.

    time = delay(shot) + static(receiver) + curve(distance)
           + local(distance, source) + local(distance, receiver)

`local` is one function for both ends, zero at no distance and smooth from station to station: the delay
times of refraction, for any number of refractors. Since a shot and a geophone at one place share it, a
shot's own `delay` can only be its trigger's. Times are in periods of the first arrivals.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu
from scipy.spatial import KDTree

# Standard deviations, in periods: of a good pick, a geophone's static, a good trigger, the change of a
# refractor's delay from one station to the next, and the bend of the curve at a knot.
_PICK, _STATIC, _TRIGGER, _ROUGHNESS, _BEND = 0.06, 0.03, 0.05, 0.03, 0.5
_KNOT_RATIO, _FEWEST_KNOTS = 1.5, 6
# Each stage's stiffness, and the misfit at which a pick loses half its weight. A stiff surface comes
# first, since a supple one would bend to a run of wrong picks.
_STIFF = [(30, 1), (30, 0.5), (10, 0.3), (10, 0.2)]
_SUPPLE = [(3.0, 0.2), (1, 0.15), (1, 0.12)]


@dataclass(frozen=True)
class Fit:
    """`times` for each trace, and `delays` for each shot. The first unknown is the curve at zero."""

    times: np.ndarray
    delays: np.ndarray
    stiffness: float
    unknowns: np.ndarray


class TimeSurface:
    """For traces with these `shots` (indices), and `sources` and `receivers` (one point each)."""

    def __init__(self, shots: np.ndarray, sources: np.ndarray, receivers: np.ndarray) -> None:
        self.shots, self.distances = shots, np.linalg.norm(receivers - sources, axis=1)
        geophones = np.unique(receivers, axis=0)
        self.spacing = float(np.median(KDTree(geophones).query(geophones, [2])[0]))
        self.spacing = max(self.spacing, self.distances.max() / 2000)
        rounded = np.round(np.vstack([sources, receivers]) / self.spacing * 4)
        stations, index = np.unique(rounded, axis=0, return_inverse=True)
        stations *= self.spacing / 4
        at_source, at_receiver = index.reshape(2, -1)
        # How far each shot lies from any other station, in spacings: nothing vouches for its ground beyond.
        self.isolation = np.zeros(shots.max() + 1)
        apart = KDTree(stations).query(stations, [2])[0][at_source, 0] / self.spacing
        self.isolation[shots] = np.where(np.isin(at_source, at_receiver), 0, apart)

        knots = _knots(self.distances, self.spacing)
        count = len(knots) - 1
        # The unknowns are the gains in time from knot to knot; these are the shares that a trace takes.
        shares = ((self.distances[:, None] - knots[:-1]) / np.diff(knots)).clip(0, 1)
        curve = sparse.csr_array(np.column_stack([np.ones(len(shots)), shares]))
        blocks = [
            curve,
            _placed(np.ones((len(shots), 1)), shots, len(self.isolation)),
            _placed(np.ones((len(shots), 1)), at_receiver, len(stations)),
            _placed(shares, at_source, len(stations)),
        ]
        far_end = _placed(shares, at_receiver, len(stations))
        blank = [sparse.csr_array(block.shape) for block in blocks]
        self._ends = [
            sparse.hstack(row, "csr")
            for row in (
                [blocks[0], blocks[1], blank[2], blocks[3]],
                [blank[0], blank[1], blocks[2], far_end],
            )
        ]
        self._design = self._ends[0] + self._ends[1]
        self._delays = slice(count + 1, count + 1 + len(self.isolation))
        widths = np.diff(knots)
        bends = np.diff(np.diag(1 / widths), axis=0) * widths[1:, None] / _BEND
        steps = _steps(stations, self.spacing) / _ROUGHNESS
        self._prior = sparse.block_diag(
            [
                [[1e-6]],
                bends.T @ bends + 1e-6 * np.eye(count),
                1e-6 * sparse.eye_array(len(self.isolation)),
                sparse.eye_array(len(stations)) / _STATIC**2,
                sparse.kron(steps.T @ steps + sparse.eye_array(len(stations)), np.eye(count)),
            ],
            "csr",
        )

    def fit(self, times: np.ndarray, weights: np.ndarray, start: Fit | None = None) -> Fit:
        """By reweighted least squares, which trusts ever fewer outliers. `weights` are from 0 to 1."""
        if start is not None:
            return self._refined(times, weights, start, _SUPPLE)
        best, least = None, np.inf
        # Rough ground, or short periods, need a suppler surface. It must earn that by a far closer fit.
        for stiffness in (1, 0.05, 0.002):
            first = Fit(
                times, np.ones(len(self.isolation)), stiffness, np.zeros(self._design.shape[1])
            )
            fit = self._refined(times, weights, first, _STIFF + _SUPPLE)
            misfit = np.average(np.abs(times - fit.times).clip(0, 0.5), weights=weights + 1e-12)
            if best is not None and misfit > 0.65 * least:
                return best
            if misfit < _PICK * 0.7:
                break
            best, least = fit, misfit
        return fit

    def _refined(
        self, times: np.ndarray, weights: np.ndarray, fit: Fit, stages: list[tuple[float, float]]
    ) -> Fit:
        for stiffness, outlier in stages:
            trust = sparse.diags_array(
                weights / (1 + ((times - fit.times) / outlier) ** 2) / _PICK**2
            )
            pull = np.zeros(len(fit.unknowns))
            pull[self._delays] = 1 / (_TRIGGER**2 + fit.delays**2)
            prior = stiffness * fit.stiffness * self._prior + sparse.diags_array(pull)
            unknowns = self._solve(trust, prior, times, fit.unknowns)
            fit = Fit(self._design @ unknowns, unknowns[self._delays], fit.stiffness, unknowns)
        return fit

    def _solve(
        self, trust: sparse.sparray, prior: sparse.sparray, times: np.ndarray, guess: np.ndarray
    ) -> np.ndarray:
        design, shape = self._design, prior.shape
        # Without the terms that tie a source to its receivers, the factors stay sparse on any line.
        apart = prior + sum(end.T @ trust @ end for end in self._ends)
        factors = splu(apart.tocsc(), "COLAMD", 0, options={"SymmetricMode": True})
        normal = LinearOperator(
            shape, lambda x: design.T @ (trust @ (design @ x)) + prior @ x, dtype=float
        )
        right = design.T @ (trust @ times)
        inverse = LinearOperator(shape, factors.solve, dtype=float)
        return np.asarray(cg(normal, right, guess, rtol=1e-6, maxiter=100, M=inverse)[0])


def _knots(distances: np.ndarray, spacing: float) -> np.ndarray:
    """From zero to the largest distance, ever farther apart."""
    unit = spacing / (_KNOT_RATIO - 1)
    least = distances.min() if distances.min() > 2 * spacing else 0
    low, high = np.log1p(np.array([least, distances.max() + spacing / 100]) / unit)
    count = max(int(np.ceil((high - low) / np.log(_KNOT_RATIO))) + 1, _FEWEST_KNOTS)
    return np.union1d([0], unit * np.expm1(np.linspace(low, high, count)))


def _placed(values: np.ndarray, groups: np.ndarray, count: int) -> sparse.csr_array:
    """Each row of values, in the columns of its group."""
    rows, columns = np.nonzero(values)
    width = values.shape[1]
    places = rows, groups[rows] * width + columns
    return sparse.csr_array((values[rows, columns], places), (len(values), count * width))


def _steps(stations: np.ndarray, spacing: float) -> sparse.csr_array:
    """Differences between each station and its nearest two, scaled as the steps of a random walk."""
    gaps, nearest = KDTree(stations).query(stations, [2, 3][: len(stations) - 1])
    own, scale = np.indices(nearest.shape)[0].ravel(), np.sqrt(spacing / 2 / gaps).reshape(-1, 1)
    return _placed(scale, own, len(stations)) - _placed(scale, nearest.ravel(), len(stations))
