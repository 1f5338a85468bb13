"""The multigrid cycle on a GPU. The CPU builds the levels; their vectors then never leave the device."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kernels.numerics.multigrid._cycle import Cycle, Level, conjugate_gradients
from kernels.numerics.multigrid._matrix import Rows
from kernels.runtime import Array, Device

_PACKAGE, _BLOCK, _MOST_BLOCKS = "numerics/multigrid", 256, 512
# Bytes for each unknown of the finest level: vectors, transfers, and the coarser levels.
_BYTES_PER_ROW = 240


@dataclass(eq=False)
class Vector:
    """What conjugate gradients ask of a NumPy array."""

    device: Device
    array: Array

    def run(self, name: str, *arguments: Any) -> "Vector":
        size = len(self.array)
        plain = (each.array if isinstance(each, Vector) else each for each in arguments)
        self.device.launch(_PACKAGE, name, (size,), (_BLOCK,), size, *plain)
        return self

    def __imul__(self, factor: Any) -> "Vector":
        return self.run("combine", self, factor, self, 0)

    def __iadd__(self, other: "Vector") -> "Vector":
        return self.run("combine", self, 1, other, 1)

    def __isub__(self, other: "Vector") -> "Vector":
        return self.run("combine", self, 1, other, -1)

    def __mul__(self, other: Any) -> "Vector":
        result = Vector(self.device, self.device.empty(self.array.shape, np.float64))
        return result.run("multiply", result, self, other)

    def __matmul__(self, other: "Vector") -> float:
        return float(self._reduce(other, False).sum())

    def fill(self, zero: float) -> None:
        self.device.clear(self.array)

    def largest(self) -> float:
        return float(self._reduce(self, True).max())

    def _reduce(self, other: "Vector", largest: bool) -> np.ndarray:
        shares = self.device.empty((min(-(-len(self.array) // _BLOCK), _MOST_BLOCKS),), np.float64)
        arguments = len(self.array), self.array, other.array, largest, shares
        self.device.launch(_PACKAGE, "reduce", (len(shares) * _BLOCK,), (_BLOCK,), *arguments)
        return self.device.download(shares)


class GpuLevel(Cycle):
    """A copy of a `Level`, and of those below it."""

    def __init__(self, device: Device, level: Level) -> None:
        device.require(_BYTES_PER_ROW * level.size + 12 * len(level.matrix.values), "the field")
        self._device, self.size = device, level.size
        self.scaling, self.work, self.spare = self.vector(level.scaling), self.zeros(), self.zeros()
        slots, data = np.full(level.size, -1), level.data
        slots[data.nodes] = np.arange(len(data.nodes))
        self._forward = self._rows(data.rows)
        self._fitted = self.vector(np.zeros(len(data.rows.starts) - 1))
        patterns, *rows = level.matrix
        self._operator = (
            device.upload(patterns, np.int32),
            *self._rows(Rows(*rows)),
            device.upload(slots, np.int32),
            *self._rows(data.transpose),
            self._fitted,
        )
        self.coarse, self.direct = None, level.direct
        if isinstance(level.coarse, Level):
            self.up, self.down = self._rows(level.up), self._rows(level.down)
            self.coarse = GpuLevel(device, level.coarse)
        elif level.active is not None:
            count = len(level.active)
            starts = count * np.searchsorted(level.active, np.arange(level.size + 1))
            inverse = Rows(starts, np.tile(level.active, count), level.inverse.ravel())
            self._inverse = self._rows(inverse)

    def largest_changes(self, residual: np.ndarray, field: Array) -> Iterator[float]:
        for change in conjugate_gradients(self, self.vector(residual), Vector(self._device, field)):
            yield change.largest()

    def _rows(self, rows: Rows) -> list[Array]:
        return list(map(self._device.upload, rows, (np.int64, np.int32, np.float64)))

    def vector(self, values: np.ndarray) -> Vector:
        return Vector(self._device, self._device.upload(values, np.float64))

    def zeros(self) -> Vector:
        return Vector(self._device, self._device.zeros((self.size,), np.float64))

    def _fit(self, x: Vector) -> None:
        self._fitted.fill(0)
        self.transfer(self._forward, x, self._fitted)

    def times(self, x: Vector, result: Vector | None = None) -> Vector:
        self._fit(x)
        result = result or self.zeros()
        return result.run("apply", *self._operator, x, result)

    def relax(self, x: Vector, older: Vector, right: Vector, momentum: float, rate: float) -> None:
        self._fit(x)
        older.run("relax", *self._operator, x, older, right, self.scaling, momentum, rate)

    def residual(self, right: Vector, x: Vector) -> Vector:
        return self.times(x, self.work).run("combine", self.work, -1, right, 1)

    def transfer(self, rows: list[Array], x: Vector, result: Vector) -> Vector:
        return result.run("add_product", *rows, x, result)

    def solve(self, right: Vector) -> Vector:
        return self.transfer(self._inverse, right, self.zeros())
