"""A 3D shape on a grid whose cut voxels are integrated over each phase's part of them."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from vrnet_app.cells.geometry import Geometry
from vrnet_app.cells.measures.shares import sample_shares
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.physics import Physics
from vrnet_app.solver.iterative.assembly import (
    ABSENT,
    MIXED,
    Box,
    Mirrors,
    in_blocks,
    kept_mirrors,
    void_phase,
)
from vrnet_app.solver.iterative.element import (
    CORNERS,
    element_matrices,
    gauss_operators,
    unit_sides,
)

PARTS, VOID_PARTS = 3, 2
"""Sub-voxels along a voxel's side, each filled evenly with its share of the phases. Beside a void,
which needs no normals, the finest of several grids has fewer."""
_SLIVER = 1e-3
"""A voxel with less than this share of a phase has none of it."""


def shape_mirrors(geometry: Geometry) -> Mirrors:
    """The axes across which the cell's faces are mirror planes of the shape."""
    x = (np.arange(48) + 0.5) / 48
    level = geometry.level(x, x, x)
    noise = 1e-6 * np.ptp(level)
    return tuple(bool(np.abs(level - np.flip(level, a)).max() <= noise) for a in range(3))


def shared_mirrors(geometry: Geometry, tensors: Floats, physics: Physics) -> Mirrors:
    """Those of the shape's mirrors that the phases' `tensors` have too."""
    return kept_mirrors(shape_mirrors(geometry), tensors, physics)


def pooled(shares: Floats, side: int) -> Floats:
    """The means over blocks of side³."""
    for axis in range(3 * (side > 1)):
        shares = reduce(
            np.add, (shares[(*[slice(None)] * axis, slice(k, None, side))] for k in range(side))
        )
    return shares / np.float32(side**3)


def interface_normals(covers: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """The interface's normal (n, 3) in each voxel, and from 0 to 1 how far it is one flat face."""
    low = np.indices((PARTS - 1,) * 3).reshape(3, -1).T
    corners = np.eye(PARTS**3)[(low[:, None] + CORNERS) @ (PARTS**2, PARTS, 1)]
    slopes = np.tensordot(covers, corners.mT @ ((2 * CORNERS - 1) / sides), (1, 1))
    normals = slopes.sum(1)
    aligned = np.linalg.norm(normals, axis=1) / (np.linalg.norm(slopes, axis=2).sum(1) + 1e-9)
    flatness = np.clip((aligned - 0.9) / 0.05, 0, 1)
    return np.where(flatness[:, None] > 0, normals, 1), flatness


def _kinks(covers: Floats, tensors: Floats, physics: Physics, sides: Floats) -> Floats:
    """What cut voxels (n, e, e) lose in stiffness when the strain may jump at the interface.

    The jump a ⊗ n is one more unknown of the voxel, with a mean of zero, and is condensed out.
    Without it the stiffer phase would lock the other, an error of first order.
    """
    B = gauss_operators(physics, sides, PARTS).mean(1) / PARTS**3
    share, (normals, flatness) = (
        covers.mean(1, dtype=float)[:, None, None],
        interface_normals(covers, sides),
    )
    N = np.einsum("aij,nj->nai", physics.basis, normals)
    inside = (covers @ B.reshape(len(B), -1)).reshape(-1, *B.shape[1:])
    first, second = (1 - share) * (tensors[0] @ N), share * (tensors[1] @ N)
    coupling = first.mT @ inside - second.mT @ (B.sum(0) - inside)
    own = share * (1 - share) * N.mT @ (first + second)
    return coupling.mT @ (np.linalg.inv(own) * flatness[:, None, None] @ coupling)


def cut_boxes(
    geometry: Geometry,
    tensors: Floats,
    physics: Physics,
    size: int,
    mirrors: Mirrors,
    grids: int = 1,
) -> Iterator[Box]:
    """The shape on grids that each double the last, from `size` voxels along x1 on.

    Their tensors err to second order in 1/size. All share the finest one's samples of the shape.
    """
    void, sides = void_phase(tensors), unit_sides(geometry.spacing(size))
    finest = PARTS if void is None or grids == 1 else VOID_PARTS
    shares = sample_shares(geometry, np.multiply(geometry.grid(size), finest << grids - 1), mirrors)
    for coarser in reversed(range(grids)):
        samples = finest << coarser
        parts = PARTS if void is None else min(samples, 4)
        yield box_of(pooled(shares, samples // parts), parts, tensors, physics, sides, mirrors)


def box_of(
    shares: Floats, parts: int, tensors: Floats, physics: Physics, sides: Floats, mirrors: Mirrors
) -> Box:
    """Cut voxels from phase 0's `shares`, of which there are `parts` along each voxel's side."""
    mean, void = pooled(shares, parts), void_phase(tensors)
    cut = (mean > _SLIVER) & (mean < 1 - _SLIVER)
    kinds, (X, Y, Z) = np.where(cut, MIXED, mean < 0.5).astype(np.uint8), mean.shape
    split = shares.reshape(X, parts, Y, parts, Z, parts).transpose(0, 2, 4, 1, 3, 5)
    covers = split[cut].reshape(-1, parts**3)
    first, second = element_matrices(tensors, physics, sides, parts)
    tables = [in_blocks(matrices, physics.unknowns) for matrices in (first, second)]
    if void is not None:
        kinds[kinds == void] = ABSENT

    def mixed(run: slice) -> Floats:
        own = covers[run], 1 - covers[run]
        if void is not None:
            return own[1 - void] @ tables[1 - void]
        kinks = in_blocks(_kinks(own[0], tensors, physics, sides), physics.unknowns)
        return own[0] @ tables[0] + own[1] @ tables[1] - kinks

    return Box(kinds, tensors, physics, sides, mirrors, mixed)
