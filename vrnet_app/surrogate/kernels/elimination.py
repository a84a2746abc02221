"""Sparse Cholesky elimination of a small periodic grid, in float64.

A batch goes four cells at a time, one in each lane. A lone cell fills the lanes with the four
entries of a block instead, and with its three loads.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from vrnet_app.caching import compiled
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.solver.direct.dissection import Ints
from vrnet_app.surrogate.kernels.lanes import aligned, load, store, zero

_kernel = compiled(nogil=True, error_model="numpy", fastmath={"contract"})
_inlined = register_jitable(forceinline=True, error_model="numpy", fastmath={"contract"})


class Pattern(NamedTuple):
    """Where the factor has blocks, with nodes numbered in their order of elimination."""

    corners: Ints
    """(elements, 4): the nodes of each element."""
    slots: Ints
    """(elements, 4, 4): the block of each pair of them, or −1 above the diagonal."""
    starts: Ints
    """Column j holds the blocks from starts[j], which is on the diagonal, to starts[j + 1]."""
    rows: Ints
    columns: Ints
    by_row: Ints
    """The blocks sorted by row. Those of row j begin at row_starts[j]."""
    row_starts: Ints


def _dissected(nodes: Ints, closed: tuple[bool, bool]) -> list[int]:
    """Nested dissection: both halves, then the line between them. A ring is cut open first."""
    if nodes.size <= 2:
        return nodes.ravel().tolist()
    if nodes.shape[0] < nodes.shape[1]:
        return _dissected(nodes.T, closed[::-1])
    if closed[0]:
        return _dissected(nodes[1:], (False, closed[1])) + nodes[0].tolist()
    half = len(nodes) // 2
    sides = _dissected(nodes[:half], closed) + _dissected(nodes[half + 1 :], closed)
    return sides + nodes[half].tolist()


def element_corners(nodes: Ints) -> Ints:
    """The four nodes (elements, 4) of each element of a periodic grid of node numbers."""
    return np.stack([np.roll(nodes, (-r, -c), (0, 1)).ravel() for r in (0, 1) for c in (0, 1)], 1)


@lru_cache(maxsize=16)
def pattern(height: int, width: int) -> Pattern:
    count = height * width
    order = _dissected(np.arange(count).reshape(height, width), (True, True))
    corners = element_corners(np.argsort(order).reshape(height, width))
    below: list[set[int]] = [set() for _ in range(count)]
    for nodes in corners.tolist():
        below[min(nodes)].update(nodes)
    for node, reached in enumerate(below):  # Eliminating a node joins all its neighbours.
        if rest := reached - {node}:
            below[min(rest)] |= rest
    rows = np.concatenate([sorted(reached) for reached in below])
    columns = np.repeat(np.arange(count), [len(reached) for reached in below])
    i, j = corners[:, :, None], corners[:, None, :]
    slots = np.where(i >= j, np.searchsorted(columns * count + rows, j * count + i), -1)
    by_row, ends = np.argsort(rows, kind="stable"), np.arange(count + 1)
    starts, row_starts = np.searchsorted(columns, ends), np.searchsorted(rows[by_row], ends)
    return Pattern(corners, slots, starts, rows, columns, by_row, row_starts)


@_inlined
def _numbers(count: int, like: Floats) -> Floats:
    return np.empty((count,) + like.shape[1:])  # noqa: RUF005, since numba cannot unpack here.


@_inlined
def _cases(K: Floats, b: int) -> int:
    """How many vectors the loads take at one unknown."""
    return 1 if K.ndim == 1 else b + 1


@_inlined
def _assemble(
    F: Floats, modes: Floats, unit: Floats, p: Pattern, K: Floats, u: Floats, b: int
) -> None:
    """Sum the elements' matrices Bᵀ F Fᵀ B into the blocks of K, and their loads into u."""
    m, q = _cases(K, b), 2 * b + 1
    D, DB = _numbers(q * q, K), _numbers(q * 4 * b, K)
    for e in range(len(p.corners)):
        for s in range(q):
            for t in range(s + 1):
                total = zero(K)
                for c in range(2 * q):
                    total += load(F, (e * q + s) * 2 * q + c) * load(F, (e * q + t) * 2 * q + c)
                store(D, s * q + t, total)
                store(D, t * q + s, total)
        for i in range(4 * b):
            for s in range(q):
                total = zero(K)
                for t in range(q):
                    total += load(D, s * q + t) * modes[t, i]
                store(DB, i * q + s, total)
            for case in range(m):
                at = (p.corners[e, i // b] * b + i % b) * m + case
                total = load(u, at)
                for s in range(q):
                    total -= load(DB, i * q + s) * load(unit, s * m + case)
                store(u, at, total)
        for i in range(4):
            for j in range(4):
                slot = p.slots[e, i, j]
                if slot >= 0:
                    for entry in range(b * b):
                        total = load(K, slot * b * b + entry)
                        for s in range(q):
                            weight = modes[s, j * b + entry % b]
                            total += load(DB, (i * b + entry // b) * q + s) * weight
                        store(K, slot * b * b + entry, total)
    for i in range(b):  # A spring on the last node stops translation. The loads sum to zero.
        at = p.starts[-2] * b * b + i * (b + 1)
        store(K, at, 2 * load(K, at))


@_inlined
def _factorize(p: Pattern, K: Floats, inverse: Floats, b: int) -> None:
    """K = L Λ⁻¹ Lᵀ in place, where Λ is the diagonal of L, a column of blocks at a time."""
    place, blocks, e = np.empty(len(p.starts), np.int64), K.reshape(-1, 4), np.eye(4)
    for j in range(len(p.starts) - 1):
        for slot in range(p.starts[j], p.starts[j + 1]):
            place[p.rows[slot]] = slot
        for first in p.by_row[p.row_starts[j] : p.row_starts[j + 1] - 1]:
            k = p.columns[first]
            w = load(K, first * b * b) * load(inverse, k * b)
            x = y = z = w
            if b == 2:
                x = load(K, 4 * first + 1) * load(inverse, 2 * k + 1)
                y = load(K, 4 * first + 2) * load(inverse, 2 * k)
                z = load(K, 4 * first + 3) * load(inverse, 2 * k + 1)
            top = load(e, 0) * w + load(e, 1) * y, load(e, 0) * x + load(e, 1) * z
            low = load(e, 2) * w + load(e, 3) * y, load(e, 2) * x + load(e, 3) * z
            for slot in range(np.uint64(first), np.uint64(p.starts[k + 1])):
                target, source = place[np.uint64(p.rows[slot])], np.int64(slot) * b * b
                if b == 1:
                    store(K, target, load(K, target) - load(K, source) * w)
                elif K.ndim == 1:
                    rest = load(blocks, target) - top[0] * load(K, source)
                    rest -= top[1] * load(K, source + 1) + low[0] * load(K, source + 2)
                    store(blocks, target, rest - low[1] * load(K, source + 3))
                else:
                    for i in (0, 2):
                        left, right, at = (
                            load(K, source + i),
                            load(K, source + i + 1),
                            4 * target + i,
                        )
                        store(K, at, load(K, at) - left * w - right * x)
                        store(K, at + 1, load(K, at + 1) - left * y - right * z)
        diagonal = p.starts[j] * b * b
        store(inverse, j * b, 1 / load(K, diagonal))
        if b == 2:
            w = load(K, diagonal + 2) / load(K, diagonal)
            for at in range(diagonal, 4 * p.starts[j + 1], 2):
                store(K, at + 1, load(K, at + 1) - load(K, at) * w)
            store(inverse, 2 * j + 1, 1 / load(K, diagonal + 3))


@_inlined
def _substitute(p: Pattern, K: Floats, inverse: Floats, u: Floats, b: int) -> None:
    """Turn the loads u into displacements."""
    m, count = _cases(K, b), (len(p.starts) - 1) * b
    for unknown in range(count):
        j, c = divmod(unknown, b)
        for case in range(m):
            w = load(u, unknown * m + case) * load(inverse, unknown)
            for row in range(p.starts[j] * b + c + 1, p.starts[j + 1] * b):
                at = (p.rows[row // b] * b + row % b) * m + case
                store(u, at, load(u, at) - load(K, row * b + c) * w)
    for unknown in range(count - 1, -1, -1):
        j, c = divmod(unknown, b)
        for case in range(m):
            total = load(u, unknown * m + case)
            for row in range(p.starts[j] * b + c + 1, p.starts[j + 1] * b):
                total -= load(K, row * b + c) * load(u, (p.rows[row // b] * b + row % b) * m + case)
            store(u, unknown * m + case, total * load(inverse, unknown))


@_inlined
def _solve(F: Floats, modes: Floats, p: Pattern, K: Floats, a: Floats, b: int) -> None:
    """Fill `a` with the modes of the cells in the lanes of F."""
    m, q, count = _cases(K, b), 2 * b + 1, len(p.corners) * b
    u, inverse, unit = np.zeros((count * m, 4)), _numbers(count, K), np.zeros((q * m, 4))
    for s in range(q):  # The modes under the unit loads.
        for case in range(b + 1):
            if K.ndim == 1:
                unit[s, case] = modes[s, 4 * b + case]
            else:
                unit[s * m + case] = modes[s, 4 * b + case]
    for i in range(len(K)):
        store(K, i, 0.0)
    _assemble(F, modes, unit, p, K, u, b)
    _factorize(p, K, inverse, b)
    _substitute(p, K, inverse, u, b)
    for e in range(len(p.corners)):
        for s in range(q):
            for case in range(m):
                total = load(unit, s * m + case)
                for i in range(4 * b):
                    total += modes[s, i] * load(u, (p.corners[e, i // b] * b + i % b) * m + case)
                store(a, (e * q + s) * m + case, total)


@_inlined
def _batch(factors: Floats, modes: Floats, p: Pattern, K: Floats, result: Floats, b: int) -> None:
    """Factors (q·2q, n, elements) in, and modes (q·m, n, elements) out."""
    (entries, n, elements), outputs = factors.shape, len(result)
    F, a = np.empty((elements * entries, 4)), np.empty((elements * outputs, 4))
    for first in range(0, n, 4):
        w, x, y, z = first, min(first + 1, n - 1), min(first + 2, n - 1), min(first + 3, n - 1)
        for i in range(entries):
            for e in range(elements):
                at = e * entries + i
                F[at, 0], F[at, 1] = factors[i, w, e], factors[i, x, e]
                F[at, 2], F[at, 3] = factors[i, y, e], factors[i, z, e]
        _solve(F, modes, p, K, a, b)
        for i in range(outputs):
            for lane in range(min(4, n - first)):
                for e in range(elements):
                    result[i, first + lane, e] = a[e * outputs + i, lane]


@_kernel
def _solve_scalar(factors: Floats, modes: Floats, p: Pattern, K: Floats, result: Floats) -> None:
    _batch(factors, modes, p, K, result, 1)


@_kernel
def _solve_vector(factors: Floats, modes: Floats, p: Pattern, K: Floats, result: Floats) -> None:
    _batch(factors, modes, p, K, result, 2)


@_kernel
def _solve_lone(factors: Floats, modes: Floats, p: Pattern, K: Floats, result: Floats) -> None:
    _solve(factors, modes, p, K, result, 2)


def sparse_amplitudes(factors: Floats, modes: Floats, grid: tuple[int, int]) -> Floats:
    """The modes (n, elements, q, m) in equilibrium, from factors (n, elements, q, 2q)."""
    n, elements, q = factors.shape[:3]
    b, p = q // 2, pattern(*grid)
    if (n, b) == (1, 2):
        lone, K = np.empty((elements * q, 4)), aligned((len(p.rows),), np.float64).ravel()
        _solve_lone(factors.astype(float, "C").ravel(), modes, p, K, lone)
        return lone[:, :3].astype(factors.dtype).reshape(1, elements, q, 3)
    result = np.empty((q * (b + 1), n, elements), factors.dtype)
    K = aligned((len(p.rows) * b * b,), np.float64)
    given = np.ascontiguousarray(factors.transpose(2, 3, 0, 1)).reshape(-1, n, elements)
    (_solve_scalar, _solve_vector)[b - 1](given, modes, p, K, result)
    return result.reshape(q, b + 1, n, elements).transpose(2, 3, 0, 1)
