"""The last steps towards a target: Levenberg-Marquardt on the exact solver's residuals."""

from collections.abc import Callable, Iterator

import numpy as np
import torch

from vrnet_app.inverse.families.cosine.descent import Tick
from vrnet_app.inverse.families.cosine.polish import SOLVE_WORK, keep_better, population_of
from vrnet_app.inverse.families.cosine.population import Population, Space
from vrnet_app.inverse.families.cosine.problem import Problem
from vrnet_app.inverse.goals.combined import Target
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.properties.candidate import Candidate

SHARES = (3 / 4, 1 / 2, 7 / 16, 1 / 8)
"""Of the finalists, how many of the best take part in each round."""
TRIES, JACOBIAN_ROUNDS = 5, 2
"""The steps that the network tries for each exact solve, and the rounds that a Jacobian serves."""
ROUND_WORK = SOLVE_WORK + TRIES + 2
WORK = sum(SHARES) * ROUND_WORK
"""For each finalist."""
AT_REST = 3e-4
"""An error that single pixels decide."""
_LONGEST, _DAMPING = 0.1, 1e-4


def _jacobians(problem: Problem, target: Target, population: Population) -> Floats:
    """The network's derivatives (n, 6, 61) of the residuals."""
    parameters = population.parameters.clone().requires_grad_()
    residuals = target.residuals(population.at(parameters).estimate(problem)[0]).sum(0)
    rows = [torch.autograd.grad(r, parameters, retain_graph=True)[0] for r in residuals]
    return torch.stack(rows, 1).nan_to_num(0, 0, 0).cpu().numpy().astype(float)


def _step(J: Floats, r: Floats, damping: Floats) -> Floats:
    """The damped least move (n, 61) that removes the residuals r (n, 6)."""
    normal = J @ J.mT
    ridge = damping * np.trace(normal, axis1=1, axis2=2) + 1e-20
    weights = np.linalg.solve(normal + ridge[:, None, None] * np.eye(6), r[..., None])
    move = -(J.mT @ weights)[..., 0]
    return move * _LONGEST / np.linalg.norm(move, axis=1, keepdims=True).clip(min=_LONGEST)


def _broyden(J: Floats, move: Floats, change: Floats) -> Floats:
    """Jacobians that are half way to explaining the change (n, 6) which a move has caused."""
    surprise = change[..., None] - J @ move[..., None]
    return J + 0.5 * surprise * (move / ((move**2).sum(1, keepdims=True) + 1e-20))[:, None]


def _rehearsed(
    guess: Callable[[Floats], Floats], J: Floats, r: Floats, damping: Floats
) -> tuple[Floats, Floats]:
    """The best of several steps by a `guess` of each move's residuals, and the Jacobians after."""
    here, tried, errors = np.zeros((len(J), J.shape[-1])), [], []
    for _ in range(TRIES):
        reached = guess(move := here + _step(J, r, damping))
        tried.append(move)
        errors.append(np.linalg.norm(reached, axis=1))
        J, better = _broyden(J, move - here, reached - r), errors[-1] < np.linalg.norm(r, axis=1)
        here, r = np.where(better[:, None], move, here), np.where(better[:, None], reached, r)
        damping = _adapted(damping, better)
    return np.array(tried)[np.argmin(errors, 0), np.arange(len(J))], J


def _adapted(damping: Floats, better: Floats) -> Floats:
    return damping * np.where(better, 0.4, 8)


def _moved(problem: Problem, at: Population, move: Floats) -> Population:
    return at.at(at.parameters + problem.tensor(move))


def aimed(problem: Problem, target: Target, at: Population) -> Population:
    """The ends of descents, moved to where the network alone puts the target."""

    def guess(move: Floats) -> Floats:
        return target.residuals(problem.predict(*_moved(problem, at, move).numpy()))

    J, r = _jacobians(problem, target, at), target.residuals(problem.predict(*at.numpy()))
    return _moved(problem, at, _rehearsed(guess, J, r, np.full(len(at), _DAMPING))[0])


def _round(
    problem: Problem,
    target: Target,
    old: list[Candidate],
    at: Population,
    J: Floats,
    damping: Floats,
) -> tuple[list[Candidate], Floats]:
    """A trial for each design, and the Jacobians after it."""
    exact = np.stack([candidate.stiffness for candidate in old])
    offset = exact - np.stack([candidate.predicted for candidate in old])

    def guess(move: Floats) -> Floats:
        return target.residuals(offset + problem.predict(*_moved(problem, at, move).numpy()))

    move, J = _rehearsed(guess, J, r := target.residuals(exact), damping)
    tried = problem.verify(*_moved(problem, at, move).numpy())
    return tried, _broyden(J, move, target.residuals(np.stack([c.stiffness for c in tried])) - r)


def gauss_newton(
    problem: Problem, target: Target, found: list[Candidate], spaces: list[Space], tick: Tick
) -> Iterator[list[Candidate]]:
    """The designs that each round has improved.

    The network's error changes little over a short step. So it is made exact at each design, and
    takes several steps for each one that is solved. A design rests once its pixels allow little
    better.
    """
    damping, found = np.full(len(found), _DAMPING), list(found)
    J = np.zeros((len(found), 6, 61))
    for step, share in enumerate(SHARES):
        rows = np.argsort([candidate.merit[0] + candidate.value for candidate in found])
        rows = rows[: max(2, round(share * len(rows)))]
        rows = rows[[bool(found[row].unmet) or found[row].value > AT_REST for row in rows]]
        if not len(rows):
            return
        old = [found[row] for row in rows]
        population = population_of(problem, old, [spaces[row] for row in rows])
        if step % JACOBIAN_ROUNDS == 0:
            J[rows] = _jacobians(problem, target, population)
        tried, J[rows] = _round(problem, target, old, population, J[rows], damping[rows])
        kept, better = keep_better(old, tried)
        damping[rows] = _adapted(damping[rows], better)
        for row, candidate in zip(rows, kept, strict=True):
            found[row] = candidate
        yield [candidate for candidate, wins in zip(tried, better, strict=True) if wins]
        tick(len(rows) * ROUND_WORK)
