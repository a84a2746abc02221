"""Gradient descent through the network, for a chunk of designs."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from vrnet_app.cells.shapes.soft import soft_render
from vrnet_app.inverse.families.cosine.penalties import Penalty
from vrnet_app.inverse.families.cosine.population import Population
from vrnet_app.inverse.families.cosine.problem import Problem

Tick = Callable[[int], None]
"""Told how many network evaluations were just spent. It raises to cancel the search."""
PENALTY_WEIGHT = 1.5


def _direction(total: Tensor, parameters: Tensor) -> Tensor:
    """Each design's gradient at unit length: near percolation it spikes by orders of magnitude."""
    (gradient,) = torch.autograd.grad(total.sum(), parameters, retain_graph=True)
    gradient = gradient.nan_to_num(0, 0, 0)
    gradient = gradient / gradient.abs().amax(1, keepdim=True).clamp(min=1e-35)
    return gradient / gradient.norm(dim=1, keepdim=True).clamp(min=1)


def descend(
    problem: Problem,
    population: Population,
    steps: int,
    rate: float,
    tick: Tick,
    correction: Tensor | None = None,
) -> tuple[Population, Tensor]:
    """Adam with cosine decay. Returns the best point of each path, and its score (n,).

    A score is the predicted cost, or infinity where a constraint seemed broken all along.
    `correction` (n, 3, 3) maps predictions Ĉ to T Ĉ Tᵀ.
    """
    parameters = population.parameters.clone().requires_grad_()
    optimizer = torch.optim.Adam([parameters], betas=(0.7, 0.99))
    best, scores = parameters.detach().clone(), torch.full_like(parameters[:, 0], math.inf)
    penalty = Penalty(problem)
    for step in range(steps):
        C, half, tau = population.at(parameters).estimate(problem)
        cost = problem.goal.cost(C if correction is None else correction @ C @ correction.mT)
        parameters.grad, score = _direction(cost, parameters), cost.detach()
        if problem.limits_shape:
            excess = penalty(half, tau, step)
            parameters.grad += PENALTY_WEIGHT * _direction(excess, parameters)
            score = torch.where(excess > 1e-3, math.inf, score)
        with torch.no_grad():
            parameters[:, -1] = tau
            better = (score < scores) | scores.isinf()
            best = torch.where(better[:, None], parameters, best)
            scores = torch.where(better, score.nan_to_num(math.inf, math.inf), scores)
        optimizer.param_groups[0]["lr"] = rate * (1 + math.cos(math.pi * step / steps)) / 2
        optimizer.step()
        tick(len(population))
    return population.at(best), scores


def descend_as_published(
    problem: Problem, population: Population, steps: int, tick: Tick
) -> Population:
    """The paper's recipe: AdamW through the soft renderer, and the last point of each path."""
    parameters = population.parameters.clone().requires_grad_()
    optimizer = torch.optim.AdamW([parameters], lr=0.01)
    for _ in range(steps):
        A, tau = population.at(parameters).amplitudes, parameters[:, -1].clamp(0.01, 0.99)
        cost = problem.goal.cost(problem.estimate(soft_render(A, tau), A, tau))
        parameters.grad = torch.autograd.grad(cost.sum(), parameters)[0].nan_to_num(0, 0, 0)
        optimizer.step()
        tick(len(population))
    return population.at(parameters.detach())
