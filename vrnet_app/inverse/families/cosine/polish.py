"""The last steps on an objective: the exact solver judges each move that the network proposes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vrnet_app.cells.shapes.cosine import pad_amplitudes
from vrnet_app.inverse.families.cosine.descent import Tick, descend
from vrnet_app.inverse.families.cosine.population import Population, Space
from vrnet_app.inverse.families.cosine.problem import Problem
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.properties.candidate import Candidate

SOLVE_WORK = 5
"""An exact solve takes about as long as this many network gradients."""
CORRECTION_STEPS = 12


def _designs(candidates: list[Candidate]) -> tuple[Floats, Floats]:
    return np.array([c.amplitudes for c in candidates]), np.array([c.tau for c in candidates])


def population_of(problem: Problem, candidates: list[Candidate], spaces: list[Space]) -> Population:
    return Population.of(problem, *_designs(candidates), spaces)


def keep_better(old: list[Candidate], new: list[Candidate]) -> tuple[list[Candidate], Floats]:
    better = [b.merit < a.merit for a, b in zip(old, new, strict=True)]
    return [b if wins else a for a, b, wins in zip(old, new, better, strict=True)], np.array(better)


def _corrections(candidates: list[Candidate]) -> Floats:
    """T (n, 3, 3) with T·predicted·Tᵀ = exact. Unlike an added constant, it keeps Ĉ definite."""

    def root(C: Any) -> Floats:
        values, Q = np.linalg.eigh(C)
        return Q * np.sqrt(values.clip(min=1e-6 * np.abs(values).max())) @ Q.T

    return np.stack([root(c.stiffness) @ np.linalg.inv(root(c.predicted)) for c in candidates])


def corrected_descent(
    problem: Problem, found: list[Candidate], spaces: list[Space], rounds: int, tick: Tick
) -> Iterator[list[Candidate]]:
    """Short descents on the network, made exact at each starting point."""
    for step in range(rounds):
        population, T = population_of(problem, found, spaces), problem.tensor(_corrections(found))
        moved, _ = descend(problem, population, CORRECTION_STEPS, 0.008 * 0.7**step, tick, T)
        found, _ = keep_better(found, problem.verify(*moved.numpy()))
        yield found
        tick(len(found) * SOLVE_WORK)


def simplify(problem: Problem, found: list[Candidate], tick: Tick) -> Iterator[list[Candidate]]:
    """Try each design without its small amplitudes, the noise of descent, then retune τ."""
    for cut, shift in ((0.1, 0), (0.4, 0), (0, 0.02), (0, -0.02), (0, 0.01), (0, -0.01)):
        A, taus = _designs(found)
        A, taus = pad_amplitudes(A), taus + shift
        found, _ = keep_better(found, problem.verify(A * (np.abs(A) >= cut), taus))
        yield found
        tick(len(found) * SOLVE_WORK)
