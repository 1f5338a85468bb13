"""The constraints' part of a normal matrix, C'C, kept as C on every grid.

Added into the matrix it would make the rows round each pick unlike all others.
"""

import numpy as np

from kernels.numerics.multigrid._matrix import Rows, add_product, compress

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
        self._rows = compress(rows, columns, values, self._count)
        self._busy, slots = np.unique(columns, return_inverse=True)
        self._by_node = compress(slots.astype(np.int32), rows, values, len(self._busy))

    def arguments(self, x: np.ndarray) -> tuple[np.ndarray, Rows, np.ndarray]:
        """What the kernels need to add C'C x."""
        fitted = np.zeros(self._count)
        add_product(0, self._count, self._rows, x, fitted)
        return fitted, self._by_node, self._busy

    @property
    def parts(self) -> tuple[Rows, Rows, np.ndarray]:
        """C; the rows of C' that hold anything; and which those are."""
        return self._rows, self._by_node, self._busy

    def magnitudes(self) -> np.ndarray:
        """A bound on the sums of magnitudes along the rows of C'C."""
        rows, columns, values = self._entries
        return np.bincount(
            columns, np.abs(values) * np.bincount(rows, np.abs(values))[rows], self._size
        )

    def dense(self, active: np.ndarray) -> np.ndarray:
        """C'C among these unknowns."""
        rows, columns, values = self._entries
        whole = np.zeros((self._count, len(active)))
        whole[rows, np.searchsorted(active, columns)] = values
        return whole.T @ whole

    def coarsened(self, up: Rows, size: int) -> "DataTerm":
        """C `up`."""
        rows, columns, values = self._entries
        counts = up.starts[columns + 1] - up.starts[columns]
        entries = np.repeat(up.starts[columns + 1] - np.cumsum(counts), counts) + np.arange(
            counts.sum()
        )
        return DataTerm(
            np.repeat(rows, counts),
            up.columns[entries],
            np.repeat(values, counts) * up.values[entries],
            size,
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
            parts.append(
                (
                    np.repeat(count + np.arange(width), width),
                    np.tile(columns[members[0]], width),
                    factor,
                )
            )
            count += width
    rows, columns, values = (
        np.concatenate(each)
        for each in zip((rows[kept], columns[kept], values[kept]), *parts, strict=True)
    )
    return np.unique(rows, return_inverse=True)[1].astype(np.int32), columns, values
