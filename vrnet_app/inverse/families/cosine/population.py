"""A batch of designs as torch parameters, and how they are rendered for a gradient."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import torch
from torch import Tensor

from vrnet_app.cells.pixels import SIZE
from vrnet_app.cells.shapes.cosine import MAX_MODES, pad_amplitudes, range_normalize, raw_field
from vrnet_app.cells.shapes.soft import soft_threshold
from vrnet_app.cells.shapes.symmetry import orbits, pinwheel_orbits
from vrnet_app.inverse.families.cosine.problem import Problem
from vrnet_app.mechanics.arrays import Floats

TEMPERATURE = 0.01
"""Of the sigmoid in the backward pass. The paper's 1e-4 leaves a gradient on very few pixels."""
LEAST_FRACTION = 0.01
Space = tuple[int, str]
"""A mode count, and a symmetry class or `PINWHEEL`."""
PINWHEEL = "pinwheel"


@cache
def basis(space: Space) -> Floats:
    """An orthonormal basis (60, 121) of a space's padded matrices, filled up with zero rows."""
    free = pinwheel_orbits(space[0]) if space[1] == PINWHEEL else orbits(*space)
    masks = pad_amplitudes(np.array(list(free.values()))).reshape(-1, MAX_MODES**2)
    rows = masks / np.linalg.norm(masks, axis=1, keepdims=True)
    return np.pad(rows, ((0, MAX_MODES**2 // 2 - len(rows)), (0, 0)))


@dataclass(frozen=True)
class Population:
    """Designs (n) that each move within their own space."""

    parameters: Tensor
    """(n, 61): the coordinates in `bases`, then τ."""
    bases: Tensor

    @classmethod
    def of(
        cls, problem: Problem, amplitudes: Floats, tau: Floats, spaces: list[Space]
    ) -> "Population":
        """Designs projected onto their spaces, and scaled to amplitudes of norm 1."""
        bases = np.stack([basis(space) for space in spaces])
        coordinates = np.einsum(
            "nij,nj->ni", bases, pad_amplitudes(amplitudes).reshape(len(tau), -1)
        )
        coordinates /= np.linalg.norm(coordinates, axis=1, keepdims=True).clip(min=1e-12)
        return cls(problem.tensor(np.column_stack([coordinates, tau])), problem.tensor(bases))

    def __len__(self) -> int:
        return len(self.parameters)

    def __getitem__(self, rows: Any) -> "Population":
        return Population(self.parameters[rows], self.bases[rows])

    def chunks(self, length: int) -> list["Population"]:
        return [self[low : low + length] for low in range(0, len(self), length)]

    def at(self, parameters: Tensor) -> "Population":
        """The same spaces with other parameters."""
        return Population(parameters, self.bases)

    @property
    def amplitudes(self) -> Tensor:
        return (self.parameters[:, :-1, None] * self.bases).sum(1).view(-1, MAX_MODES, MAX_MODES)

    def numpy(self) -> tuple[Floats, Floats]:
        """Amplitudes (n, 11, 11) and thresholds (n,), for the exact solver."""
        A, tau = (
            x.detach().cpu().numpy().astype(float)
            for x in (self.amplitudes, self.parameters[:, -1])
        )
        return A, tau

    def field(self, c0: tuple[float, float]) -> tuple[Tensor, Tensor]:
        """The upper halves of the normalized fields, and thresholds that keep c0 in its range."""
        half = range_normalize(raw_field(self.amplitudes, SIZE, SIZE // 2))
        return half, _hold_fraction(half.flatten(1), self.parameters[:, -1], c0)

    def estimate(self, problem: Problem) -> tuple[Tensor, Tensor, Tensor]:
        """The network's stiffness of the hard cells, and their `field`."""
        half, tau = self.field(problem.constraints.c0)
        image = completed(soft_threshold(half, tau, TEMPERATURE, hard=True))
        return problem.estimate(image, self.amplitudes, tau), half, tau


def completed(half: Tensor) -> Tensor:
    """Images (n, H, W) from their upper halves. A cosine field is even, so that is all it takes."""
    return torch.cat([half, half.flip(1, 2)], 1)


def _hold_fraction(half: Tensor, tau: Tensor, c0: tuple[float, float]) -> Tensor:
    """τ or, where its c0 is out of range, the quantile of the field at the range's end.

    A quantile moves as the field does on average along the interface, so its gradient steers
    the amplitudes at constant c0.
    """
    if c0 == (0, 1):
        return tau + (tau.clamp(LEAST_FRACTION, 1 - LEAST_FRACTION) - tau).detach()
    with torch.no_grad():
        now = (tau[:, None] - half).sign().mean(1) / 2 + 0.5
        wanted = now.clamp(*c0)
        level = torch.full_like(tau, 0.5)
        for step in range(2, 14):
            found = (level[:, None] - half).sign().mean(1) / 2 + 0.5
            level += (wanted - found).sign() / 2**step
        nearness = (-(half - level[:, None]).abs() / TEMPERATURE).clamp(min=-30).softmax(1)
    drift = (nearness * (half - half.detach())).sum(1)
    # τ keeps its own gradient, so that a design can leave the limit again.
    return torch.where(now == wanted, tau, level + drift + (tau - tau.detach()))
