"""The effective tensor of a 3D shape, on three grids of cut voxels and extrapolated."""

import math

import numpy as np

from vrnet_app.cells.geometry import Geometry
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.distances import relative_error
from vrnet_app.mechanics.physics import Physics
from vrnet_app.solver.direct.blas import single_threaded
from vrnet_app.solver.grids import even_size, mean_side, stated_wall
from vrnet_app.solver.iterative.assembly import ABSENT, Box, Mirrors, void_phase
from vrnet_app.solver.iterative.cut import cut_boxes, shared_mirrors
from vrnet_app.solver.iterative.multigrid import solve_box
from vrnet_app.solver.iterative.stopping import Progress, not_converged, part, silent
from vrnet_app.solver.iterative.volumes import with_floor
from vrnet_app.solver.solution import TOLERANCE, Solution

SIZES = range(32, 257, 8)
"""The finest grid has one of these counts of voxels along the cell's mean side."""
_BUDGET = 260_000
"""Voxels that an effort of 1 solves on the finest grid. Two solids get about twice as many."""
_MOST_EFFORT = 5
"""What a refinement may cost. It keeps the memory under 3 GB."""
_ACROSS = 2
"""The voxels across a wall that the finest grid should have."""
_ONE_VOXEL = 0.01
"""The error of a wall one voxel thick that the grids' differences do not show."""
_STOP, _LIMIT = 2e-3, 1000
"""The stopping test is cautious: the error that it leaves is about a tenth of its tolerance."""


def _solve(box: Box, progress: Progress) -> Floats:
    with single_threaded():
        solved = solve_box(box, _STOP, _LIMIT, progress=progress)
    if not solved.converged:
        raise not_converged(_LIMIT)
    return with_floor(solved.tensor, box.tensors, float(np.mean(box.kinds == ABSENT)))


def solve_cut(geometry: Geometry, tensors: Floats, physics: Physics, size: int) -> Floats:
    """The effective tensor on one grid, with `size` voxels along x1."""
    mirrors = shared_mirrors(geometry, tensors, physics) if size % 2 == 0 else (False,) * 3
    (box,) = cut_boxes(geometry, tensors / (unit := tensors.max()), physics, size, mirrors)
    return unit * _solve(box, silent)


def extrapolate(coarse: Floats, middle: Floats, fine: Floats) -> Solution:
    """The limit of three grids that each double the last one's size.

    The error falls fourfold from grid to grid on a smooth shape, but only twofold at a sharp notch,
    as where struts meet. So each mode is continued at its own rate, held between those two.
    """
    noise = 1e-5 * np.trace(fine) * np.eye(len(fine))  # A mode that carries no load stays as it is.
    root = np.linalg.cholesky(fine + noise)
    last, before = (
        np.linalg.solve(root, np.linalg.solve(root, step).T)
        for step in (middle - fine, coarse - middle)
    )
    falls, Q = np.linalg.eigh(last)
    rates = (Q.T @ before @ Q).diagonal() * falls / (falls**2 + 1e-30)
    left = np.minimum(falls / (np.where(rates > 1, np.clip(rates, 2, 4), 4) - 1), 0.5)
    values, vectors = np.linalg.eigh(fine)
    modes = vectors * np.sqrt(values) @ vectors.T
    shrunk = np.linalg.solve(vectors * np.sqrt(values + noise[0, 0]) @ vectors.T, root @ Q)
    half = modes @ shrunk * np.sqrt(1 - left)
    best, of_both_orders = half @ half.T, (8 * fine - 6 * middle + coarse) / 3
    apart = relative_error(np.stack([middle, of_both_orders]), np.stack([fine, best]))
    # The coarsest grid may miss a wall altogether, so it can only double what the last step says.
    return Solution(
        best, 1.4 * float(max(np.clip(apart[1], apart[0] / 4, apart[0] / 2), _STOP / 4))
    )


def finest_size(geometry: Geometry, tensors: Floats, mirrors: Mirrors, effort: float) -> int:
    """The voxels along x1 that an effort pays for. Mirrors and voids buy a finer grid."""
    void = void_phase(tensors)
    filled = 0.5 if void is None else float((geometry.pixels(24) != void).mean())
    cost = (round(filled, 1) + 0.25) / 2 ** sum(mirrors)
    side = max((n for n in SIZES if cost * n**3 <= effort * _BUDGET), default=SIZES[0])
    return even_size(geometry, side, 8)


def converged(
    geometry: Geometry,
    tensors: Floats,
    physics: Physics,
    effort: float = 1.0,
    progress: Progress = silent,
) -> Solution:
    """The shape's own tensor, and an estimate of its error. The time is about as the `effort`.

    From an effort of 1 on, a thin wall or an error over the `TOLERANCE` buys a finer grid.
    """
    mirrors, wall = shared_mirrors(geometry, tensors, physics), stated_wall(geometry)
    # A conductivity has no bending to resolve, and is as accurate on a coarser grid.
    paid = effort / (1 if physics.unknowns > 1 else 2.5)
    size = finest_size(geometry, tensors, mirrors, paid)
    most = size if effort < 1 else finest_size(geometry, tensors, mirrors, max(paid, _MOST_EFFORT))
    to_see_walls = max(_ACROSS / wall, geometry.samples(0, _ACROSS))
    size = min(max(size, even_size(geometry, to_see_walls, 8)), most)
    found = on_grids(geometry, tensors, physics, size, mirrors, progress)
    if found.error > TOLERANCE and most >= 1.2 * size:
        size = min(8 * math.ceil(1.25 * found.error / TOLERANCE * size / 8), most)
        found = on_grids(geometry, tensors, physics, size, mirrors, progress)
    return found


def on_grids(
    geometry: Geometry,
    tensors: Floats,
    physics: Physics,
    size: int,
    mirrors: Mirrors,
    progress: Progress = silent,
) -> Solution:
    """The limit of the grids with a quarter, a half and all of `size` voxels along x1."""
    boxes = cut_boxes(geometry, tensors / (unit := tensors.max()), physics, size // 4, mirrors, 3)
    stages = (part(progress, *span) for span in ((0.2, 0.02), (0.22, 0.13), (0.35, 0.65)))
    limit = extrapolate(*map(_solve, boxes, stages))
    across = stated_wall(geometry) * mean_side(geometry) * size
    return Solution(unit * limit.tensor, limit.error + _ONE_VOXEL / across**2)
