"""The tensors of a field whose pixels lie between the phases, with their gradients."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vrnet_app.cells.geometry import off_screen, on_screen, slope
from vrnet_app.cells.groups import MIRRORED, octant
from vrnet_app.inverse.brief import Brief
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.physics import Physics, conduction
from vrnet_app.solver.direct.grey import solve_grey
from vrnet_app.solver.iterative.grey import GreySolver

LINKS = "links"
"""The name of the conductivity that the stiffer phase would have alone. It measures connection."""
_EDGE = 1.6
"""The steepest projection, per pixel. A sharper interface would fall between the pixel centres."""
_FLOOR = {2: 1e-6, 3: 1e-5}
"""By dimension, what a void keeps of the solid."""
_SNAP = 2e-3
Solver = Callable[[Floats], tuple[Floats, Floats]]
"""From shares to a tensor, and the derivatives (entries, *grid) of its upper triangle."""


class Projection(NamedTuple):
    shares: Floats
    """Each pixel's share of the stiffer phase."""
    slopes: Floats
    """Its derivative by the field."""


def project(field: Floats, sharpness: float, erosion: float = 0) -> Projection:
    """A smooth step at ½. Shares near 0 and 1 become those, so that the solver can reuse blocks.

    Where the field is flat the step is higher by `erosion`. Otherwise a saddle just below ½ would
    be a soft hinge to the solver, and a gap in the shape.
    """
    beta = sharpness / (1 + (sharpness * slope(field) / _EDGE) ** 4) ** 0.25
    scale = (0.5 + _SNAP) / np.tanh(beta / 2)
    step = np.tanh(beta * (field - 0.5 - erosion * (beta / sharpness) ** 2))
    return Projection(np.clip(0.5 + scale * step, 0, 1), scale * beta * (1 - step**2))


def needs_links(brief: Brief) -> bool:
    """Whether the shape must hang together, and the goal does not already see to that."""
    goals = brief.goals
    if not brief.has_void:
        return brief.constraints.connected
    whole = goals.target is not None and goals.target.weights.all()
    return not (whole or any(x.name in ("E", "K") and x.at_least for x in goals.limits))


def is_mirrored(brief: Brief, group: str) -> bool:
    """Whether mirrors across the axes leave the shape and the phases as they are."""
    mirrors = np.array([np.diag(1 - 2 * axis) for axis in np.eye(brief.dimension)])
    return group in MIRRORED and brief.shares(mirrors)


def _plane(pair: Floats, physics: Physics, mirrored: bool) -> Solver:
    def solve(shares: Floats) -> tuple[Floats, Floats]:
        tensor, half = solve_grey(on_screen(shares)[: len(shares) // 2], pair, physics)
        half = half[(..., *np.triu_indices(len(tensor)))] / 2
        whole = np.concatenate([half, half[::-1, ::-1]])
        return tensor, np.stack([off_screen(entry) for entry in np.moveaxis(whole, -1, 0)])

    return solve


def _spatial(pair: Floats, physics: Physics, mirrored: bool) -> Solver:
    solver = GreySolver(pair, physics, mirrored)

    def solve(shares: Floats) -> tuple[Floats, Floats]:
        tensor, by_voxel = solver.solve(shares)
        return tensor, np.moveaxis(by_voxel[(..., *np.triu_indices(len(tensor)))], -1, 0)

    return solve


class GreyModel:
    """Solves shares of the stiffer phase for everything that a brief needs."""

    def __init__(self, brief: Brief, group: str) -> None:
        d, problems, mirrored = brief.dimension, {}, is_mirrored(brief, group)
        self.part = octant if d == 3 and mirrored else np.asarray
        """From a field on the grid to the part of it that is solved."""
        for physics in brief.physics:
            problems[physics.name] = (
                physics,
                physics.tensors(brief.phases)[:: 1 - 2 * brief.phases.stiffer],
            )
        if needs_links(brief):
            problems[LINKS] = conduction(d), np.multiply.outer([1, 1e-4], np.eye(d))
        self.solvers: dict[str, tuple[Solver, bool]] = {}
        for name, (physics, pair) in problems.items():
            swapped = bool(np.trace(pair[1]) > np.trace(pair[0]))
            better, worse = pair[:: 1 - 2 * swapped]
            pair = np.stack([better, worse + _FLOOR[d] * better])
            self.solvers[name] = (_plane if d == 2 else _spatial)(pair, physics, mirrored), swapped

    def solve(self, shares: Floats, power: float) -> tuple[dict[str, Floats], Floats]:
        """The tensors, and the derivatives (entries, *part) of all their upper triangles.

        A derivative on an octant is by a voxel and its mirror images together.
        A grey pixel has only `power` of its share of the better phase, so that grey does not pay.
        """
        tensors, derivatives, shares = {}, [], self.part(shares)
        for name, (solve, swapped) in self.solvers.items():
            better = 1 - shares if swapped else shares
            tensors[name], by_pixel = solve(better**power)
            derivatives.append(by_pixel * ((1 - 2 * swapped) * power * better ** (power - 1)))
        return tensors, np.concatenate(derivatives)
