"""A variogram from a residual's spectrum, by Whittle's likelihood.

The residual's cosine transform is squared, and averaged in bands of each wavenumber. A band's expected
power is linear in the covariance, with the window and the wavelet taken exactly (Sykulski et al., 2019).
So for each range, the structured variance and the nugget come from a weighted regression.
"""

import numpy as np

from kernels.geostat import Variogram, VariogramType
from kernels.impedance._forward import Wavelet
from rsf import Grid

_RANGES, _ITERATIONS = 40, 5
# Bands in an octave: down the traces, and across a section or a cube.
_VERTICAL, _LATERAL = 3, {2: 1.5, 3: 0.8}
# No wavelet is known so well that bands under this share of the mean power could be trusted.
_FLOOR = 1e-3
# Under a window neighbouring coefficients are alike, so fewer of them count.
_INDEPENDENT = 0.7


class WhittleFit:
    """`residual` and `impedance` are [x, (y,) z]; `noise` is a deviation; `limits` are the range's."""

    def __init__(
        self,
        grid: Grid,
        residual: np.ndarray,
        impedance: np.ndarray,
        wavelet: Wavelet,
        noise: float,
        model: VariogramType,
        aspect: float,
        limits: np.ndarray,
    ) -> None:
        from scipy.fft import dct

        ramp = np.minimum(np.arange(grid.z.n) + 0.5, np.arange(grid.z.n)[::-1] + 0.5) / grid.z.n
        self._taper = np.sin(np.pi / 2 * np.minimum(4 * ramp, 1)) ** 2
        self._taper /= np.sqrt(np.mean(self._taper**2))
        densities = [_LATERAL[residual.ndim]] * (residual.ndim - 1) + [_VERTICAL]
        self._starts = [_band_starts(n, d) for n, d in zip(grid.shape, densities, strict=True)]
        self._counts = self._banded(np.ones(grid.shape))
        bases = [dct(np.eye(n), axis=0, norm="ortho") for n in grid.shape]
        responses = wavelet(1 + 1e-4 * np.eye(grid.z.n)) / 1e-4
        bases[-1] = (bases[-1] * self._taper) @ responses.T
        windows = [_lag_windows(*each) for each in zip(bases, self._starts, strict=True)]
        live = residual.any(axis=-1).mean()

        def expected(covariance: np.ndarray) -> np.ndarray:
            for window in windows:
                covariance = np.tensordot(covariance, window, (0, 1))
            return np.asarray(covariance.ravel().clip(0) / self._counts * live)

        lags = np.stack(list(np.indices(grid.shape)), axis=-1) * [axis.d for axis in grid.axes]
        lags[..., -1] /= aspect
        self._ranges = np.linspace(limits[0], limits[1], _RANGES)
        scale = np.mean(impedance**-2.0)
        self._structured = scale * np.array(
            [expected(1 - Variogram(model, [reach])(lags)) for reach in np.exp(self._ranges)]
        )
        self._nugget = scale * expected(1.0 * ~lags.any(axis=-1))
        self._floor = _FLOOR * np.mean(residual**2)
        self._noise = noise**2 * live

    def _banded(self, values: np.ndarray) -> np.ndarray:
        for axis, starts in enumerate(self._starts):
            values = np.add.reduceat(values, starts, axis=axis)
        return values.ravel()

    def __call__(self, residual: np.ndarray) -> np.ndarray:
        """Estimates of log range, log sill and the nugget's share; and last the deviance of a band."""
        from scipy.fft import dctn

        power = self._banded(dctn(residual * self._taper, norm="ortho") ** 2) / self._counts
        first, second, rest = self._structured, self._nugget, self._noise + self._floor
        signal, fitted = power - self._noise, np.broadcast_to(power + rest, first.shape)
        for _ in range(_ITERATIONS):
            weights = self._counts / fitted**2
            weighted = weights * first
            own, cross, other = (weighted * first).sum(1), weighted @ second, weights @ second**2
            along, white = weighted @ signal, weights @ (second * signal)
            # The two are nearly parallel where the range is under a cell.
            determinant = own * other * (1 + 1e-9) - cross**2
            nugget = np.clip((own * white - cross * along) / determinant, 0, white.clip(0) / other)
            least = 1e-3 * rest / first.max(axis=1)
            variance = np.maximum((along - cross * nugget) / own, least)
            fitted = variance[:, None] * first + nugget[:, None] * second + rest
        ratios = (power + self._floor) / fitted
        deviance = (ratios - np.log(ratios) - 1) @ self._counts * _INDEPENDENT
        likelihood = np.exp((deviance.min() - deviance) / 2)
        estimates = np.array(
            [self._ranges, np.log(variance + nugget), nugget / (variance + nugget)]
        )
        return np.asarray(
            np.r_[estimates @ likelihood / likelihood.sum(), deviance.min() / len(power)]
        )


def _band_starts(count: int, density: float) -> np.ndarray:
    edges = 2 ** np.arange(0, np.log2(count), 1 / density)
    return np.unique(np.r_[0, edges.astype(int)])


def _lag_windows(basis: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """[band, lag]: what the covariance at each lag, either way, adds to the power of these rows."""
    count = basis.shape[1]
    power = np.add.reduceat(np.abs(np.fft.rfft(basis, 2 * count)) ** 2, starts)
    return np.asarray(np.fft.irfft(power)[:, :count] * np.where(np.arange(count), 2, 1))
