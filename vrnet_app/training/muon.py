"""The Muon optimizer (Jordan et al., 2024), in float32.

torch's own works in bfloat16, which takes a fifth of each step on a processor that lacks it.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

MOMENTUM = 0.95


def orthogonalize(matrix: Tensor) -> Tensor:
    """The matrix with its singular values near 1, by five quintic Newton-Schulz steps."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalize(matrix.mT).mT
    X = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(5):
        gram = X @ X.mT
        X = 3.4445 * X + (2.0315 * gram @ gram - 4.775 * gram) @ X
    return X


class Muon(torch.optim.Optimizer):
    """Steps along the orthogonalized Nesterov momentum, scaled to the size of AdamW's steps."""

    def __init__(self, matrices: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 1e-3, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for weight in group["params"]:
                momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
                momentum.lerp_(weight.grad, 1 - MOMENTUM)
                update = orthogonalize(weight.grad.lerp(momentum, MOMENTUM))
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                weight.sub_(update, alpha=0.2 * group["lr"] * max(weight.shape) ** 0.5)
