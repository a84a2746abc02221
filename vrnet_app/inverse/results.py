"""The result of a search."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from vrnet_app.errors import InputError
from vrnet_app.inverse.candidates import Candidate
from vrnet_app.inverse.constraints import Constraints
from vrnet_app.inverse.goals import Goal, Objective, Target
from vrnet_app.mechanics.feasibility import feasible_fractions, why_infeasible
from vrnet_app.mechanics.phases import Phases
from vrnet_app.surrogate.scope import extrapolation

TOLERANCE = 0.02
"""A target counts as missed if the best exact error is larger."""


def check_goal(goal: Goal, phases: Phases, constraints: Constraints) -> tuple[float, float] | None:
    """Refuse a goal that cannot be met. For a target, return the range of c0 that could work."""
    low, high = constraints.c0
    if isinstance(goal, Objective) and goal.is_modulus and (high, 1 - low)[phases.stiffer] == 1:
        raise InputError(
            f"The objective {goal.name} needs a volume limit, or the plain stiff phase wins. "
            f"Limit c0, for example to {('0 to 0.5', '0.5 to 1')[phases.stiffer]}."
        )
    if not isinstance(goal, Target):
        return None
    C = np.where(goal.weights > 0, goal.given, np.nan)
    span = feasible_fractions(C, phases.stiffness())
    if span is None:
        raise InputError(f"No cell can have this target. {why_infeasible(C, phases.stiffness())}")
    if span[1] < low or span[0] > high:
        raise InputError(
            f"The bounds hold this target only for c0 from {span[0]:.3g} to {span[1]:.3g}, but c0 "
            f"is limited to {low:g} to {high:g}. Widen that limit."
        )
    return span


@dataclass(frozen=True, eq=False)
class Found(Sequence[Candidate]):
    """Candidates ranked by the exact solver, the best first, and how they came about."""

    candidates: tuple[Candidate, ...]
    goal: Goal
    phases: Phases
    constraints: Constraints
    settings: dict[str, Any]
    """The model, device, recipe, seed and effort."""
    history: tuple[tuple[float, float], ...] = ()
    """The share of the search done, and the best exact value by then."""
    share: float = 1.0
    cancelled: bool = False

    @overload
    def __getitem__(self, index: int) -> Candidate: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Candidate]: ...
    def __getitem__(self, index: int | slice) -> Candidate | Sequence[Candidate]:
        return self.candidates[index]

    def __len__(self) -> int:
        return len(self.candidates)

    @property
    def missed(self) -> bool:
        """Whether no candidate meets the constraints and, for a target, comes within 2 %."""
        if not self.candidates or self[0].unmet:
            return True
        return isinstance(self.goal, Target) and self[0].value > TOLERANCE

    @property
    def warnings(self) -> list[str]:
        """What the user should know before trusting the candidates."""
        notes = ["The search was cancelled. It keeps what it had found."] * self.cancelled
        if self.candidates and self[0].unmet:
            unmet = " and ".join(self[0].unmet)
            notes.append(f"No design met every constraint. The closest lacks {unmet}.")
        elif self.candidates and self.missed:
            notes.append(f"The target was missed: the closest design is {self[0].value:.1%} away.")
        return notes + [reason for reason in [extrapolation(self.phases)] if reason]
