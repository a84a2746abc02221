"""The default 3D trunk: a network that finishes a solve which was cut short.

`relaxation` gives a falling sequence of stiffnesses, which have seen what is connected. Each is
measured against the last, and split into parts that no rotation mixes. An MLP sees only their
sizes, and weighs them into the way that is left to go. So the result turns with the volume.
"""

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor, nn

from vrnet_app.cells.measures.pieces import pieces
from vrnet_app.cells.pixels import Cells, area_mean
from vrnet_app.devices import full_precision
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.distances import frobenius_norm
from vrnet_app.mechanics.isotropy import isotropic_stiffness
from vrnet_app.mechanics.notation import inverse, symmetric_part
from vrnet_app.surrogate.kernels.relaxation import Grid, Singles
from vrnet_app.surrogate.networks.doubt import Doubt
from vrnet_app.surrogate.networks.inputs import VolumeInputs
from vrnet_app.surrogate.networks.polarization import rotation_parts, weighed_parts

STEPS = ((2, 2, 2), (14, 14), (32,))
"""The steps between stiffnesses on the finest grid, on the next, and on each coarser one."""
VOID = 1e-6
"""A phase whose moduli are below this share of the other's is left out of the grids."""
PENALTY = 2.5
"""A coarse voxel has the stiffer phase's share to this power, so that gaps are not bridged."""
FALLING = 0.02
"""A stiffness that has just fallen by more than this share is still far from its end."""
TENSORS, SCALARS = 7, 13


def _spanning(solid: Cells) -> tuple[Cells, int]:
    """The solid without its loose pieces, and in how many directions it runs on."""
    labels, ranks = pieces(ndimage.maximum_filter(solid, 2, mode="wrap"))
    return solid & np.append(ranks > 0, False)[labels], ranks.max(initial=0)


def _shares(solid: Cells) -> list[Singles]:
    """The solid's share of each voxel on three grids or more, the finest first."""
    grids = [solid.astype(np.float32)]
    while len(grids) < len(STEPS) or max(grids[-1].shape) > 10:
        share = grids[-1]
        for axis, side in enumerate(share.shape):
            share = area_mean(share, axis, -(-side // 2))
        grids.append(np.ascontiguousarray(share.clip(0, 1)))
    return grids


def _is_falling(before: Floats, now: Floats) -> bool:
    """It does not divide as `relative_error` does: both are zero where no solid spans the cell."""
    return bool(frobenius_norm(before - now) > FALLING * frobenius_norm(now))


def _sequence(solid: Cells, moduli: Floats, effort: float, rounds: int) -> tuple[Floats, int]:
    """The last six stiffnesses on the way, for the moduli (2, 2) of the solid and of the rest.

    While they still fall fast, the finest grid goes on for up to `rounds` more rounds, each with
    twice the steps of the last. The second result is how many it took.
    """
    grid, found = None, []
    for level, share in reversed(list(enumerate(_shares(solid)))):
        K, G = (
            float(min(pair))
            + float(np.ptp(pair)) * (share if pair[0] > pair[1] else 1 - share) ** PENALTY
            for pair in moduli.T
        )
        grid = Grid(K.astype(np.float32, copy=False), G.astype(np.float32, copy=False), grid)
        found += [grid.relax(round(effort * steps)) for steps in STEPS[min(level, 2)]]
    taken = 0
    while grid and taken < rounds and _is_falling(*found[-2:]):
        taken += 1
        steps = round(effort * STEPS[0][-1]) << taken
        found[-3:] = found[-1], grid.relax(steps), grid.relax(steps)
    return np.array(found[-6:]), taken


def _mapped(matrices: Floats, function: np.ufunc, low: float, high: float = np.inf) -> Floats:
    values, Q = np.linalg.eigh(matrices)
    return (Q * function(values.clip(low, high))[..., None, :]) @ Q.mT


def _features(voxels: Cells, given: Floats, rounds: int) -> Floats:
    stiff = int(tuple(given[1, ::-1]) > tuple(given[0, ::-1]))
    unit, solid = given[stiff, 1], voxels == stiff
    moduli, share = given[[stiff, 1 - stiff]] / unit, solid.mean()
    ratios = moduli[1] / moduli[0]
    spanning, rank = _spanning(solid) if ratios[1] < 0.05 else (solid, 3)
    K, G = 1 / (share / moduli[0] + (1 - share) / moduli[1])
    reuss = isotropic_stiffness(K, G, 6)
    if void := ratios.max() < VOID:  # The voxels that are spared pay for more steps.
        effort = np.clip(0.8 / (spanning.mean() + 0.1), 1, 2)
        sequence, taken = _sequence(spanning, moduli * [[1], [0]], effort, rounds)
        sequence += reuss
    else:
        sequence, taken = _sequence(solid, moduli, effort := 1.0, rounds)
    root = _mapped(sequence[-1], np.sqrt, np.linalg.eigvalsh(reuss)[0])
    whiten = np.linalg.inv(root)
    logs = _mapped(whiten @ np.array([*sequence[:-1], reuss]) @ whiten, np.log, 1e-3, 50)
    fall, before = logs[4], logs[3] - logs[4]
    tensors = [
        fall, before, (logs[2] - logs[1]) / 10, (logs[1] - logs[0]) / 30, logs[2] / 30,
        5 * fall @ fall, 5 * symmetric_part(fall @ logs[2]) / 3,
    ]  # fmt: skip
    surface = np.mean([np.mean(solid != np.roll(solid, 1, axis)) for axis in range(3)])
    contrasts = np.log([*ratios, *(moduli[:, 0] / moduli[:, 1])]).clip(-10, 10) / 4
    lower = np.array([logs[5, :3, :3].sum() / 3, np.trace(logs[5]) / 6]).clip(max=0)
    topology = [void, effort - 1 + taken, rank / 3, spanning.mean() / max(share, 1e-9)]
    scalars = [
        *contrasts, 4 * share - 2, np.log(surface + 1e-3) + 2.5, *topology,
        *np.log(0.1 - lower) / 2, np.log(np.linalg.cond(root)) / 2,
    ]  # fmt: skip
    return np.r_[unit**0.5 * root.ravel(), np.ravel(tensors), scalars]


class CascadeTrunk(nn.Module):
    """From any volume and any phases to a stiffness.

    `rounds` is how often the short solve may be prolonged, where it has not settled.
    """

    def __init__(self, width: int = 48, rounds: int = 0) -> None:
        super().__init__()
        self.rounds = rounds
        seen, last = 4 * TENSORS + SCALARS, nn.Linear(width, 4 * TENSORS)
        self.mlp = nn.Sequential(
            nn.Linear(seen, width), nn.GELU(), nn.Linear(width, width), nn.GELU(), last
        )
        self.doubt = Doubt(4, width=8)
        nn.init.zeros_(last.weight)
        nn.init.zeros_(last.bias)

    def describe(self, voxels: Cells, moduli: Floats) -> Floats:
        """The features (p, f) of one volume with each of p pairs of moduli (p, 2, 2).

        They are the root of the last stiffness, logarithms of the others against it, and scalars.
        """
        return np.array([_features(voxels, pair / pair[0, 0], self.rounds) for pair in moduli])

    def assess(self, inputs: VolumeInputs) -> tuple[Tensor, Tensor]:
        """The stiffness (n, 6, 6), and the logarithm (n,) of an error that it should not pass."""
        matrices = inputs.features[:, :-SCALARS].unflatten(1, (1 + TENSORS, 6, 6))
        root, scalars = matrices[:, 0], inputs.features[:, -SCALARS:]
        with full_precision(root.device):
            means, rests = rotation_parts(matrices[:, 1:])
            sizes = torch.cat([means, torch.linalg.matrix_norm(rests)], 1).flatten(1)
            outputs = self.mlp(torch.cat([(sizes / 2e-3).asinh() / 2, scalars], 1).float())
            weights = outputs.to(root.dtype).unflatten(1, (4, TENSORS))
            Z = weighed_parts((weights[:, :2] * means).sum(-1), weights[:, 2:], rests)
            # C = root (I + Z + Z²/2)⁻¹ root is definite, and falls no faster than 1/Z².
            identity = torch.eye(6, dtype=Z.dtype, device=Z.device)
            C = root @ inverse(identity + Z + Z @ Z / 2) @ root
            changes = torch.stack([Z.detach(), *matrices[:, [1, 3]].unbind(1)], 1)
            moved = torch.linalg.matrix_norm(root[:, None] @ changes @ root[:, None])
            moved = (moved / torch.linalg.matrix_norm(C.detach())[:, None] + 1e-5).log()
            clues = torch.cat([moved / 3 + 1.5, scalars[:, 5:6]], 1)
            return C, self.doubt(clues, C, *inputs.bounds())

    def forward(self, inputs: VolumeInputs) -> Tensor:
        return self.assess(inputs)[0]
