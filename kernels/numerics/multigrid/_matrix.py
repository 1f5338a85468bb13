"""Sparse symmetric matrices whose rows mostly repeat, and the loops that make and apply them.

A row is a *pattern* of offsets from the diagonal with their values. Away from faults and edges,
the rows of a grid operator and of its Galerkin coarsenings share a pattern, which is stored once. So a
matrix costs a few bytes a row, and a run of equal rows is applied with vector instructions.
"""

from typing import NamedTuple

import numpy as np

from kernels.runtime import LANES, inline, kernel, load, store

_HASH_SLOTS = 1 << 13


class Matrix(NamedTuple):
    """Row r has the entries from `starts[p]` up to `starts[p + 1]`, for p = `patterns[r]`."""

    patterns: np.ndarray
    starts: np.ndarray
    offsets: np.ndarray
    values: np.ndarray


class Rows(NamedTuple):
    """Compressed sparse rows."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray


class DataProduct(NamedTuple):
    """C'C x half done: `fitted` is C x, and row k of `transpose` is row `nodes[k]` of C'."""

    fitted: np.ndarray
    transpose: Rows
    nodes: np.ndarray


class ChebyshevStep(NamedTuple):
    """The next x is x + `momentum` (x - older) + `rate` `scaling` (`right` - A x)."""

    right: np.ndarray
    scaling: np.ndarray
    momentum: float
    rate: float


def entries_of(starts: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each entry of these compressed `rows`: its row's place among them, and its own index."""
    counts = starts[rows + 1] - starts[rows]
    owners = np.repeat(np.arange(len(rows)), counts)
    return owners, (starts[rows + 1] - np.cumsum(counts))[owners] + np.arange(len(owners))


def stacked(parts: list[Matrix]) -> Matrix:
    """The matrix whose rows are those of the parts, in turn."""
    patterns = np.cumsum([0, *(len(part.starts) - 1 for part in parts)]).tolist()
    entries = np.cumsum([0, *(len(part.values) for part in parts)])
    return Matrix(
        np.concatenate([part.patterns + patterns[k] for k, part in enumerate(parts)]),
        np.concatenate([[0], *(part.starts[1:] + entries[k] for k, part in enumerate(parts))]),
        np.concatenate([part.offsets for part in parts]),
        np.concatenate([part.values for part in parts]),
    )


@kernel
def compress(rows: np.ndarray, columns: np.ndarray, values: np.ndarray, size: int) -> Rows:
    """Entries in any order, as `size` compressed rows."""
    starts = np.zeros(size + 2, np.int64)
    for row in rows:
        starts[row + 2] += 1
    for row in range(size):
        starts[row + 2] += starts[row + 1]
    ordered = Rows(starts[:-1], np.empty_like(columns), np.empty_like(values))
    for k, row in enumerate(rows):
        ordered.columns[starts[row + 1]], ordered.values[starts[row + 1]] = columns[k], values[k]
        starts[row + 1] += 1
    return ordered


@kernel
def _room_for(matrix: Matrix, count: int, more: int) -> Matrix:
    """The matrix, with space for one pattern of `more` entries after its first `count`."""
    used = matrix.starts[count]
    if used + more <= len(matrix.values):
        return matrix
    size = 2 * (used + more)
    larger = Matrix(matrix.patterns, matrix.starts, np.empty(size, np.int32), np.empty(size))
    for k in range(used):
        larger.offsets[k], larger.values[k] = matrix.offsets[k], matrix.values[k]
    return larger


@kernel
def _store_pattern(matrix: Matrix, row: int, count: int, end: int, seen: np.ndarray) -> int:
    """Give `row` the entries written after pattern `count`, or their earlier twin; return the count."""
    start, digest, bits = matrix.starts[count], 0, matrix.values.view(np.int64)
    for k in range(start, end):
        digest = (digest ^ (digest >> 29)) * 1099511628211 + bits[k] + matrix.offsets[k]
    slot = (digest ^ (digest >> 32)) & (_HASH_SLOTS - 1)
    twin = seen[slot]
    same = twin >= 0 and matrix.starts[twin + 1] - matrix.starts[twin] == end - start
    for k in range(end - start if same else 0):
        at = matrix.starts[twin] + k
        same &= (bits[at] == bits[start + k]) & (matrix.offsets[at] == matrix.offsets[start + k])
    if same:
        matrix.patterns[row] = twin
        return count
    matrix.patterns[row], seen[slot], matrix.starts[count + 1] = count, count, end
    return count + 1


@kernel
def _empty(rows: int) -> tuple[Matrix, np.ndarray]:
    patterns, starts = np.empty(rows, np.int32), np.zeros(rows + 1, np.int64)
    return Matrix(patterns, starts, np.empty(0, np.int32), np.empty(0)), np.full(_HASH_SLOTS, -1)


@kernel
def _trimmed(matrix: Matrix, count: int) -> Matrix:
    used = matrix.starts[count]
    offsets, values = matrix.offsets[:used].copy(), matrix.values[:used].copy()
    return Matrix(matrix.patterns, matrix.starts[: count + 1].copy(), offsets, values)


@kernel
def assemble(
    first: int,
    last: int,
    kinds: np.ndarray,
    elements: np.ndarray,
    steps: np.ndarray,
    slots: np.ndarray,
    offsets: np.ndarray,
) -> Matrix:
    """Rows of the sum of each node's `elements[kinds[node]]`.

    An element couples the nodes `steps` from its own; kind 0 is none. `offsets` lists in order all the
    differences of two steps, and `slots[a, b]` finds steps[b] - steps[a] among them.
    """
    matrix, seen = _empty(last - first)
    count, previous = 0, np.full(len(steps), -1)
    sums = np.zeros(len(offsets))
    for row in range(first, last):
        repeated = True
        for a in range(len(steps)):
            kind = kinds[np.uint64(row - steps[a])] if 0 <= row - steps[a] < len(kinds) else 0
            repeated &= kind == previous[a]
            previous[a] = kind
        if repeated:
            matrix.patterns[row - first] = matrix.patterns[row - first - 1]
            continue
        for a in range(len(steps)):
            for b in range(len(steps) if previous[a] else 0):
                sums[np.uint64(slots[a, b])] += elements[previous[a], a, b]
        matrix, end = _room_for(matrix, count, len(sums)), matrix.starts[count]
        for slot in range(len(sums)):
            if sums[slot]:
                matrix.offsets[end], matrix.values[end], sums[slot] = offsets[slot], sums[slot], 0
                end += 1
        count = _store_pattern(matrix, row - first, count, end, seen)
    return _trimmed(matrix, count)


@inline
def _stencil_digest(fine: Matrix, up: Rows, down: Rows, row: int) -> np.int64:
    """A digest of the fine rows that make a coarse row, and of where they lie round it."""
    digest, origin = np.int64(0), down.columns[min(down.starts[row], len(down.columns) - 1)]
    if down.starts[row + 1] > down.starts[row]:
        # Either side of a sheet one node thick, the children are the same; their parents tell the side.
        digest = np.int64(up.columns[up.starts[origin]] - row) * 1099511628211
        digest += np.int64(up.columns[up.starts[origin + 1] - 1] - row) << 8
    for k in range(down.starts[row], down.starts[row + 1]):
        child, weight = down.columns[k], np.int64(8 * down.values[k])
        for part in (np.int64(fine.patterns[child]), np.int64(child - origin), weight):
            digest = (digest ^ (digest >> 29)) * 1099511628211 + part + 1
    return digest


@kernel
def galerkin(
    first: int, last: int, fine: Matrix, up: Rows, down: Rows, plain: np.ndarray
) -> Matrix:
    """Rows of `down` `fine` `up`, where `down` is the transpose of `up`.

    Round a `plain` row no unknown is split, so rows with like children are alike, and are made once.
    """
    digests, made = np.zeros(_HASH_SLOTS, np.int64), np.full(_HASH_SLOTS, -1, np.int32)
    matrix, seen = _empty(last - first)
    count, index = 0, np.uint64
    # Each product gathers a sparse row: `places` says where a column's sum is, if `columns` agrees.
    places = np.zeros(len(fine.patterns), np.int32)
    coarse_places = np.zeros(len(down.starts), np.int32)
    columns, sums = np.empty(1024, np.int32), np.empty(1024)
    for row in range(first, last):
        digest = _stencil_digest(fine, up, down, row)
        slot = (digest ^ (digest >> 32)) & (_HASH_SLOTS - 1)
        if plain[row] and made[slot] >= 0 and digests[slot] == digest:
            matrix.patterns[row - first] = made[slot]
            continue
        most = 0
        for child in down.columns[down.starts[row] : down.starts[row + 1]]:
            most += fine.starts[fine.patterns[child] + 1] - fine.starts[fine.patterns[child]]
        if most > len(sums):
            columns, sums = np.empty(2 * most, np.int32), np.empty(2 * most)
        size = 0
        for k in range(down.starts[row], down.starts[row + 1]):
            child, weight = down.columns[k], down.values[k]
            pattern = fine.patterns[child]
            for j in range(index(fine.starts[pattern]), index(fine.starts[pattern + 1])):
                column = child + fine.offsets[j]
                place = places[index(column)]
                if place >= size or columns[index(place)] != column:
                    place = places[index(column)] = size
                    columns[size], sums[size] = column, 0
                    size += 1
                sums[index(place)] += weight * fine.values[j]
        matrix = _room_for(matrix, count, 8 * size)
        start = matrix.starts[count]
        offsets, values, width = matrix.offsets[start:], matrix.values[start:], 0
        for k in range(size):
            for j in range(index(up.starts[columns[k]]), index(up.starts[columns[k] + 1])):
                column = up.columns[j]
                place = coarse_places[index(column)]
                if place >= width or offsets[index(place)] != column - row:
                    place = coarse_places[index(column)] = width
                    offsets[width], values[width] = column - row, 0
                    width += 1
                values[index(place)] += sums[k] * up.values[j]
        count = _store_pattern(matrix, row - first, count, start + width, seen)
        if plain[row]:
            digests[slot], made[slot] = digest, matrix.patterns[row - first]
    return _trimmed(matrix, count)


@kernel
def multiply(first: int, last: int, matrix: Matrix, x: np.ndarray, result: np.ndarray) -> None:
    """Rows of `matrix` x."""
    row = first
    while row < last:
        pattern, end = matrix.patterns[row], row + 1
        while end < last and matrix.patterns[end] == pattern:
            end += 1
        start, stop = np.uint64(matrix.starts[pattern]), np.uint64(matrix.starts[pattern + 1])
        if end - row >= LANES and stop > start:
            # The last vectors overlap the ones before, which spares a scalar tail.
            for block in range(row, end, 2 * LANES):
                one, two = min(block, end - LANES), min(block + LANES, end - LANES)
                low = load(x, one + matrix.offsets[start]) * matrix.values[start]
                high = load(x, two + matrix.offsets[start]) * matrix.values[start]
                for k in range(start + np.uint64(1), stop):
                    low = low + load(x, one + matrix.offsets[k]) * matrix.values[k]
                    high = high + load(x, two + matrix.offsets[k]) * matrix.values[k]
                store(result, one, low)
                store(result, two, high)
        else:
            for at in range(row, end):
                result[at] = _row_product(matrix, start, stop, x, at)
        row = end


@inline
def _row_product(
    matrix: Matrix, start: np.uint64, stop: np.uint64, x: np.ndarray, row: int
) -> float:
    # Four sums, since one would wait on each addition.
    a = b = c = d = 0.0
    one, k = np.uint64(1), start
    while k + np.uint64(4) <= stop:
        a += matrix.values[k] * x[np.uint64(row + matrix.offsets[k])]
        k += one
        b += matrix.values[k] * x[np.uint64(row + matrix.offsets[k])]
        k += one
        c += matrix.values[k] * x[np.uint64(row + matrix.offsets[k])]
        k += one
        d += matrix.values[k] * x[np.uint64(row + matrix.offsets[k])]
        k += one
    for j in range(k, stop):
        a += matrix.values[j] * x[np.uint64(row + matrix.offsets[j])]
    return a + b + c + d


@kernel
def relax(
    first: int,
    last: int,
    matrix: Matrix,
    data: DataProduct,
    step: ChebyshevStep,
    x: np.ndarray,
    older: np.ndarray,
    work: np.ndarray,
) -> None:
    """One step, whose result replaces `older`."""
    apply(first, last, matrix, data, x, work)
    right, scaling, momentum, rate = step
    for row in range(np.uint64(first), np.uint64(last)):
        push = rate * scaling[row] * (right[row] - work[row])
        older[row] = x[row] + momentum * (x[row] - older[row]) + push


@kernel
def apply(
    first: int, last: int, matrix: Matrix, data: DataProduct, x: np.ndarray, result: np.ndarray
) -> None:
    """Rows of A x = `matrix` x + C'C x."""
    multiply(first, last, matrix, x, result)
    fitted, transpose, nodes = data
    for k in range(len(nodes)):
        stop = transpose.starts[k + (first <= nodes[k] < last)]
        for j in range(np.uint64(transpose.starts[k]), np.uint64(stop)):
            result[nodes[k]] += transpose.values[j] * fitted[np.uint64(transpose.columns[j])]


@kernel
def add_product(first: int, last: int, rows: Rows, x: np.ndarray, result: np.ndarray) -> None:
    """Add rows of `rows` x to `result`."""
    for row in range(np.uint64(first), np.uint64(last)):
        total = 0.0
        for k in range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + np.uint64(1)])):
            total += rows.values[k] * x[np.uint64(rows.columns[k])]
        result[row] += total


@kernel
def submatrix(first: int, last: int, whole: Matrix, free: np.ndarray) -> Matrix:
    """Rows of `whole`, without the rows and columns that are not `free`."""
    matrix, seen = _empty(last - first)
    count = 0
    for row in range(first, last):
        start, stop = whole.starts[whole.patterns[row]], whole.starts[whole.patterns[row] + 1]
        matrix = _room_for(matrix, count, stop - start)
        end = matrix.starts[count]
        for k in range(start, stop if free[row] else start):
            if free[np.uint64(row + whole.offsets[k])]:
                matrix.offsets[end], matrix.values[end] = whole.offsets[k], whole.values[k]
                end += 1
        count = _store_pattern(matrix, row - first, count, end, seen)
    return _trimmed(matrix, count)
