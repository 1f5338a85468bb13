"""Read slices of a cube, however large, without reading the cube."""

import mmap
from collections.abc import Mapping

import numpy as np

from rsf import DataError
from viewer.display import real_values, sample_values

# A cube up to this size is copied, so that nothing done to its file can reach the viewer.
_COPIED_BYTES = 256 << 20
_MOST_TEXELS = 4096
# A slice across the fastest axis needs a page of the file for each sample; this bounds their sum.
_SLICE_BYTES = 128 << 20


class Slicer:
    """The samples of a cube, indexed by its axes in header order."""

    def __init__(self, data: np.ndarray) -> None:
        owner = data
        while isinstance(owner, np.ndarray) and owner.base is not None:
            owner = owner.base
        memory = getattr(owner, "obj", None)
        large = data.nbytes > _COPIED_BYTES
        self._map = memory if large and isinstance(memory, mmap.mmap) else None
        if self._map:
            self._map.madvise(mmap.MADV_RANDOM)
        self._data = (data if self._map else np.array(data)).T

    def whole(self) -> np.ndarray:
        """All samples, as a cube holds them; those of a large one stay on disk."""
        if self._map and self._map.size() < len(self._map):
            raise DataError("the cube's data file was cut after it was loaded; load it again")
        return self._data.T

    def sample(self) -> np.ndarray:
        """Finite values from all over the cube."""
        return sample_values(self._data.T)

    def read(
        self, fixed: Mapping[int, int], most: int = _MOST_TEXELS, whole: bool = False
    ) -> np.ndarray:
        """The samples at the `fixed` indices, thinned evenly to `most` along each other axis.

        Unless `whole` is set, a slice that would touch much of a large file is thinned further.
        """
        view = self.whole().T[tuple(fixed.get(k, slice(None)) for k in range(self._data.ndim))]
        if not view.ndim:
            return real_values(np.asarray(view))
        counts = np.minimum(view.shape, most)
        if self._map and not whole and view.ndim == 2:
            cost = counts[1] * min(counts[0] * mmap.PAGESIZE, view.shape[0] * view.strides[0])
            share = min(_SLICE_BYTES / cost, 1)
            apart = view.strides[0] >= mmap.PAGESIZE
            counts = np.ceil(counts * ([share**0.5] * 2 if apart else [1, share])).astype(int)
        chosen = [
            np.linspace(0, n - 1, count).round().astype(int)
            for n, count in zip(view.shape, counts, strict=True)
        ]
        result = np.empty(counts, np.float32)
        for k, index in enumerate(chosen[-1]):
            part = view[..., index]
            result[..., k] = real_values(part[np.ix_(*chosen[:-1])] if view.ndim > 1 else part)
            if self._map and (k % 8 == 7 or k == counts[-1] - 1):
                self._map.madvise(mmap.MADV_DONTNEED)
        return result
