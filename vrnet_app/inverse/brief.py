"""Everything that a search was asked for, and how a shape is solved and judged against it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from vrnet_app.caching import cached
from vrnet_app.cells.geometry import Geometry
from vrnet_app.inverse.bearing.checks import check_loads, factor_matrix
from vrnet_app.inverse.goals.combined import Goal, Goals, Tensors
from vrnet_app.inverse.goals.constraints import Constraints
from vrnet_app.inverse.goals.objectives import STRENGTH
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.phases import Phases
from vrnet_app.mechanics.physics import Physics, conduction, elasticity
from vrnet_app.properties.bodies import body_of, is_smooth
from vrnet_app.properties.candidate import Candidate
from vrnet_app.properties.mass import light_phase, mass
from vrnet_app.properties.results import Design
from vrnet_app.solver.effective import QUICK, ROUGH
from vrnet_app.solver.iterative.stopping import Progress, silent
from vrnet_app.solver.strength.result import Strength

TOLERANCE = 0.02
"""A target counts as missed if the exact error is larger."""
CLOSE = {2: 0.0005, 3: 0.002}
"""By dimension, the error at which correcting stops. The solver's own is not much smaller."""
ERROR_PRICE = {2: 30, 3: 10}
"""Among the lightest, 1 % more error counts as this many % more mass."""
Solved = tuple[Tensors, float]
"""A shape's tensors, and the estimated error of its stiffness."""


@lru_cache(maxsize=8)
def _measured(geometry: Geometry, phases: Phases, verify: str, size: float | None) -> Design:
    return Design(geometry, phases, verify=verify, size=size)


@dataclass(frozen=True, eq=False)
class Brief:
    goal: Goal
    phases: Phases
    constraints: Constraints
    family: str = "cosine"
    dimension: int = 2
    verify: str = "pixels"
    lightest: bool = False
    heed: Progress = silent
    """Called during long solves. It raises to cancel the search."""

    @cached
    def goals(self) -> Goals:
        """The goal, in the one form that holds any."""
        return Goals(self.goal)

    @property
    def is_smooth(self) -> bool:
        """Whether it judges a shape as it is, and not by its pixels."""
        return is_smooth(self.verify)

    @property
    def is_plain(self) -> bool:
        """Whether it asks only for the pixels of cosine cells, for one goal of the stiffness."""
        is_more = self.is_smooth or self.lightest or isinstance(self.goal, Goals)
        return self.family == "cosine" and not is_more

    @property
    def physics(self) -> list[Physics]:
        """What the goal needs solved."""
        return [elasticity(self.dimension), *[conduction(self.dimension)] * self.goals.is_thermal]

    @property
    def heavy(self) -> int:
        """The phase that `lightest` saves."""
        return 1 - light_phase(self.phases)

    @property
    def has_void(self) -> bool:
        """Whether the softer phase carries next to nothing."""
        return min(self.phases.young) <= 1e-4 * max(self.phases.young)

    @property
    def largest_modulus(self) -> float:
        """The stiffer phase's E or, if a phase is anisotropic, more than any of its moduli."""
        if self.phases.is_isotropic:
            return max(self.phases.young)
        return float(np.linalg.eigvalsh(self.physics[0].tensors(self.phases)).max())

    def shares(self, turns: Floats) -> bool:
        """Whether maps (n, d, d) of space leave both phases as they are.

        Only then does a symmetry of the shape carry over to its fields.
        """
        return all(p.shares(p.tensors(self.phases), Q) for p in self.physics for Q in turns)

    @property
    def stiff_range(self) -> tuple[float, float]:
        """The least and the largest fraction of the stiffer phase."""
        low, high = self.constraints.c0
        return (1 - high, 1 - low) if self.phases.stiffer else (low, high)

    @property
    def context(self) -> dict[str, Any]:
        """What each of its candidates remembers of it."""
        target, limits = self.goals.target, self.constraints
        aim = target and (target.entries if not target.rotation else target.stiffness)
        given = {"size": limits.size, "min_width": limits.min_width, "target": aim}
        return given | {"asked": {name: {} for name in self.goals.measures}}

    def fraction(self, geometry: Geometry) -> float:
        """A shape's c0, by `verify`."""
        return body_of(geometry, self.verify).c0

    def _solve(self, geometry: Geometry, effort: float) -> Solved:
        body, more = body_of(geometry, self.verify), {"effort": effort} if self.is_smooth else {}
        solved = {
            p.name: body.solve(self.phases, p, progress=self.heed, **more) for p in self.physics
        }
        return {name: one.tensor for name, one in solved.items()}, solved["stiffness"].error

    def solve(self, geometry: Geometry, quick: bool = False) -> Solved:
        """By `verify`. A `quick` solve is on coarser grids, and serves only a correction.

        Those grids would miss the walls of a shape with fine detail, so it is always solved fully.
        """
        return self._solve(geometry, QUICK if quick and not geometry.samples(0) else 1)

    def solve_roughly(self, geometry: Geometry) -> Solved:
        """`solve`, on grids that are only good enough to rank shapes."""
        return self._solve(geometry, ROUGH)

    def _design(self, geometry: Geometry) -> Design:
        return _measured(geometry, self.phases, self.verify, self.constraints.size)

    def measure(self, geometry: Geometry, loads: Sequence[Strength] = ()) -> Tensors:
        """What the limits name of the shape itself, such as its pores, and the loads' factors."""
        found = {name: self._design(geometry).matrix(name) for name in self.goals.measures}
        if loads and self.goals.loads:
            found[STRENGTH] = factor_matrix(loads, self.goals.loads.safety)
        return found

    def check(self, geometry: Geometry, rough: bool = False) -> tuple[Strength, ...]:
        """How the smooth shape fails under each of any loads. A `rough` check only steers."""
        if (loads := self.goals.loads) is None:
            return ()
        return check_loads(geometry, self.phases, loads, rough, self.heed)

    def cost(self, tensors: Tensors, c0: float) -> float:
        """What ranks designs that meet the same constraints."""
        goals = self.goals
        error, shortfall = float(goals.error(tensors)), float(goals.shortfall(tensors))
        if goals.objective:
            cost = float(goals.objective.cost(tensors[goals.objective.of][None])[0])
            shortfall = float(goals.shortfall(tensors, loads=not goals.seeks_strength))
            return float(np.nan_to_num(cost + abs(cost) * 10 * (error + shortfall), nan=np.inf))
        if not self.lightest:
            return error + shortfall
        if error + shortfall > TOLERANCE:  # Among misses the nearest is best, whatever it weighs.
            return 10 + error + shortfall
        excess = max(0, error - 2 * CLOSE[self.dimension]) + shortfall
        return mass(c0, self.phases) * (1 + ERROR_PRICE[self.dimension] * excess)

    def judge(
        self,
        geometry: Geometry,
        solved: Solved | None = None,
        loads: Sequence[Strength] | None = None,
        **more: Any,
    ) -> Candidate:
        """A shape as a candidate. `solved` and `loads` are from `solve` and `check`, if at hand."""
        (tensors, solve_error), goals = solved or self.solve(geometry), self.goals
        loads = tuple(self.check(geometry) if loads is None else loads)
        tensors = {**tensors, **self.measure(geometry, loads)}
        checked = geometry if self.is_smooth or self.dimension == 3 else geometry.pixels()
        unmet = list(self.constraints.unmet(checked, self.phases.stiffer))
        broken = zip(goals.limits, goals.excesses(tensors), strict=True)
        unmet += [str(limit) for limit, excess in broken if excess.max() > 0]
        if goals.loads and not loads:
            unmet.append("a check of its loads")
            tensors[STRENGTH] = np.full((1, 1), np.nan)
        elif goals.loads and not all(load.holds(goals.loads.safety) for load in loads):
            unmet.append("the strength for its loads")
        batch = {name: tensor[None] for name, tensor in tensors.items()}
        candidate = Candidate(
            geometry, self.phases, tensors["stiffness"], float(goals.value(batch)[0]),
            self.cost(tensors, self.fraction(geometry)), tuple(unmet),
            error=float(goals.error(tensors)), verify=self.verify, solve_error=solve_error,
            conductivity=tensors.get("conductivity"), loads=loads, **self.context, **more,
        )  # fmt: skip
        return candidate.knowing(**{x: self._design(geometry).get(x) for x in goals.measures})

    def judge_hastily(self, geometry: Geometry) -> Candidate:
        """`judge`, for a user who waits after cancelling.

        In 3D its `solve_error` is larger. Its loads are not checked, and it says so.
        """
        hasty = replace(self, heed=silent)
        return hasty.judge(
            geometry, hasty.solve_roughly(geometry) if self.dimension == 3 else None, ()
        )
