"""How a design answers to walls that print thicker or thinner than they are drawn."""

from typing import NamedTuple

import numpy as np

from vrnet_app.cells.geometry import Geometry, cover
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.distances import frobenius_norm, log_distance, relative_error
from vrnet_app.mechanics.phases import Phases
from vrnet_app.mechanics.physics import elasticity
from vrnet_app.solver.direct.fitted import solve_fitted
from vrnet_app.solver.iterative.shapes import solve_cut

WALL_CHANGE = 0.005
"""Of the cell's width, on a wall's whole thickness: 0.1 mm in a cell of 20 mm."""
FRAGILE_CHANGE, FRAGILE_POWER = 0.1, 4.0
"""A design is fragile if its stiffness moves by this log distance, and by more than this power of
its material. Struts that stretch have the power 1, and struts that bend have 3."""
_SIZES = {2: 200, 3: 64}


class WallEffect(NamedTuple):
    thinner: float
    """The relative change of C̄ when each wall of the stiffer phase loses `WALL_CHANGE`."""
    thicker: float
    fragile: bool

    @property
    def change(self) -> float:
        """The larger of the two."""
        return max(self.thinner, self.thicker)


def _stiffness(geometry: Geometry, phases: Phases) -> Floats:
    """On one grid, whose own error is nearly the same for the three shapes."""
    if geometry.dimension == 2:
        return solve_fitted(geometry, phases.stiffness(), elasticity(2), _SIZES[2])
    return solve_cut(geometry, phases.stiffness_3d(), elasticity(3), geometry.samples(32, 0.75))


def wall_effect(geometry: Geometry, phases: Phases) -> WallEffect:
    face = WALL_CHANGE / 2 * (1 - 2 * phases.stiffer)
    shapes = [geometry, geometry.thickened(-face), geometry.thickened(face)]
    drawn, *printed = tensors = np.array([_stiffness(shape, phases) for shape in shapes])
    size = geometry.samples(_SIZES[geometry.dimension], 1.5)
    shares = np.abs(phases.stiffer - np.array([cover(s.at_centres(size)).mean() for s in shapes]))
    material = np.abs(np.log(shares[1:].clip(1e-9) / max(shares[0], 1e-9)))
    floored = tensors + 1e-3 * frobenius_norm(drawn) * np.eye(len(drawn))  # A void's modes are 0.
    moved = log_distance(floored[1:], floored[0])
    thinner, thicker = relative_error(printed, drawn).tolist()
    fragile = (moved > np.maximum(FRAGILE_CHANGE, FRAGILE_POWER * material)).any()
    return WallEffect(thinner, thicker, bool(fragile))
