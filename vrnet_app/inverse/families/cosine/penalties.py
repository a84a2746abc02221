"""Gradients that steer designs towards their geometric constraints."""

import numpy as np
import torch
from torch import Tensor

from vrnet_app.cells.measures.connectivity import connectivity, island_mask, percolation_thresholds
from vrnet_app.inverse.families.cosine.population import completed
from vrnet_app.inverse.families.cosine.problem import Problem

GPU_TOPOLOGY_STEPS = 4
"""A look at the topology makes a GPU wait, so there it serves this many steps."""


def thinness(field: Tensor, tau: Tensor, width: float) -> Tensor:
    """A penalty (n,) on necks and islands of either phase that are narrower than `width` pixels.

    Across such a feature ψ − τ is a parabola of curvature κ, and so the feature's half width h
    follows at each of its pixels from h² = (|∇ψ|² + 2κ|ψ − τ|)/κ².
    """
    up, down, left, right = (field.roll(s, axis) for axis in (1, 2) for s in (1, -1))
    dx, dy = (right - left) / 2, (down - up) / 2
    with torch.no_grad():
        xx, yy, xy = (
            left + right - 2 * field,
            up + down - 2 * field,
            (dx.roll(-1, 1) - dx.roll(1, 1)) / 2,
        )
        curvature = (xx + yy).abs() / 2 + torch.hypot((xx - yy) / 2, xy) + 1e-8
    level = (field - tau[:, None, None]).abs()
    squared = (dx**2 + dy**2 + 2 * curvature * level) / curvature**2
    return (1 - squared / (width / 2) ** 2).relu().square().sum((1, 2))


def _decisive_pixels(depth: Tensor) -> Tensor:
    """Weights (n, H, W) that sink loose islands, and raise the saddle that would join a network.

    Which pixels those are is a question of topology, answered on the CPU without gradients.
    """
    weights = np.zeros(depth.shape, dtype=np.float32)
    for weight, values in zip(weights, depth.detach().cpu().numpy(), strict=True):
        cell = values <= 0
        if connectivity(cell).rank < 2:
            saddle = max(t.tau for t in percolation_thresholds(-values) if t.phase == 0)
            weight[-values == saddle] = -1
        elif (loose := island_mask(cell)).any():
            weight[loose] = 1 / loose.sum()
    return torch.as_tensor(weights, device=depth.device)


class Penalty:
    """The penalties that apply to one chunk of designs, over the steps of its descent."""

    def __init__(self, problem: Problem) -> None:
        self.limits, self.sign = problem.constraints, 1 - 2 * problem.phases.stiffer
        self.period = 1 if problem.device.type == "cpu" else GPU_TOPOLOGY_STEPS
        self.weights = torch.empty(0)

    def __call__(self, half: Tensor, tau: Tensor, step: int) -> Tensor:
        """Their sum (n,) for the upper halves of fields. It is 0 where the constraints seem met."""
        field, parts = completed(half), []
        if self.limits.pixels > 1:
            parts.append(0.01 * thinness(field, tau, self.limits.pixels + 1))
        if self.limits.connected:
            depth = (tau[:, None, None] - field) * self.sign
            if step % self.period == 0:
                self.weights = _decisive_pixels(depth)
            # Between looks at the topology, a pixel that has crossed the threshold is left alone.
            parts.append((depth * self.weights).relu().sum((1, 2)))
        return torch.stack(parts).sum(0)
