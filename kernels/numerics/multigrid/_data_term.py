"""The constraints' part of a normal matrix, C'C, kept as C on every grid.

Added into the matrix it would make the rows round each pick unlike all others.
"""

import numpy as np

from kernels.numerics.multigrid._matrix import DataProduct, Rows, add_product, compress, entries_of

# Rows count as a crowd once they outnumber their unknowns this many times.
_CROWD = 3


class DataTerm:
    """C from its entries, over `size` unknowns; entries at one place are added."""

    def __init__(
        self, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, size: int
    ) -> None:
        places, index = np.unique(rows.astype(np.int64) * size + columns, return_inverse=True)
        values = np.bincount(index, values, len(places))
        rows, columns = (part[values != 0].astype(np.int32) for part in np.divmod(places, size))
        values = values[values != 0]
        self._entries = rows, columns, values = _fewer_rows(rows, columns, values)
        self._count, self._size = int(rows.max(initial=-1)) + 1, size
        # C; the unknowns that it touches; and their rows of C'.
        self.rows = compress(rows, columns, values, self._count)
        self.nodes, slots = np.unique(columns, return_inverse=True)
        self.transpose = compress(slots.astype(np.int32), rows, values, len(self.nodes))

    def product(self, x: np.ndarray) -> DataProduct:
        fitted = np.zeros(self._count)
        add_product(0, self._count, self.rows, x, fitted)
        return DataProduct(fitted, self.transpose, self.nodes)

    def magnitudes(self) -> np.ndarray:
        """A bound on the sums of magnitudes along the rows of C'C."""
        rows, columns, values = self._entries
        sizes = np.abs(values)
        return np.bincount(columns, sizes * np.bincount(rows, sizes)[rows], self._size)

    def dense(self, active: np.ndarray) -> np.ndarray:
        """C'C among these unknowns."""
        rows, columns, values = self._entries
        whole = np.zeros((self._count, len(active)))
        whole[rows, np.searchsorted(active, columns)] = values
        return whole.T @ whole

    def coarsened(self, up: Rows, size: int) -> "DataTerm":
        """C `up`."""
        rows, columns, values = self._entries
        owners, entries = entries_of(up.starts, columns)
        return DataTerm(
            rows[owners], up.columns[entries], values[owners] * up.values[entries], size
        )


def _fewer_rows(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The same C'C, with each crowd of rows on the same few unknowns replaced by its triangular factor."""
    widths = np.bincount(rows)
    kept, parts, count = np.ones(len(rows), bool), [], len(widths)
    for width in np.unique(widths[widths > 0]):
        entries = np.flatnonzero(widths[rows] == width).reshape(-1, width)
        entries = entries[np.lexsort(columns[entries].T)]
        starts = np.flatnonzero(np.r_[True, np.diff(columns[entries], axis=0).any(axis=1), True])
        for crowd in np.flatnonzero(np.diff(starts) > _CROWD * width):
            members = entries[starts[crowd] : starts[crowd + 1]]
            kept[members] = False
            factor = np.ravel(np.linalg.qr(values[members], mode="r"))
            numbers = np.repeat(count + np.arange(width), width)
            parts.append((numbers, np.tile(columns[members[0]], width), factor))
            count += width
    whole = zip((rows[kept], columns[kept], values[kept]), *parts, strict=True)
    rows, columns, values = map(np.concatenate, whole)
    return np.unique(rows, return_inverse=True)[1].astype(np.int32), columns, values
