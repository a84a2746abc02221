"""From stored labels to a network's inputs, under the symmetries of the periodic square."""

import numpy as np
import torch
from torch import Tensor

from vrnet_app.cells.pixels import volume_fraction
from vrnet_app.devices import widest_float
from vrnet_app.mechanics.notation import mandel_rotation
from vrnet_app.surrogate.inputs import Inputs
from vrnet_app.training.shards import Labels, unpack

_MIRROR = mandel_rotation(np.diag([-1.0, 1.0])).round()
_TRANSPOSE = mandel_rotation(np.array([[0.0, -1.0], [-1.0, 0.0]])).round()


def augment(labels: Labels, rng: np.random.Generator, shift: bool) -> Labels:
    """Each label under a random symmetry of the square and, with `shift`, a periodic shift."""
    cells, C, A = unpack(labels), labels["stiffness"].copy(), labels["amplitudes"].copy()
    count, H, W = cells.shape
    for axis in (1, 2):
        rows = rng.random(count) < 0.5
        cells[rows], A[rows] = np.flip(cells[rows], axis), np.flip(A[rows], 3 - axis)
        C[rows] = _MIRROR @ C[rows] @ _MIRROR
    if H == W:
        rows = rng.random(count) < 0.5
        cells[rows], A[rows] = cells[rows].mT, A[rows].mT
        C[rows] = _TRANSPOSE @ C[rows] @ _TRANSPOSE
    if shift:
        for cell, steps in zip(cells, rng.integers((H, W), size=(count, 2)), strict=True):
            cell[:] = np.roll(cell, steps, (0, 1))
    return labels | {"bits": np.packbits(cells, axis=-1), "stiffness": C, "amplitudes": A}


def as_batch(labels: Labels, device: torch.device) -> tuple[Inputs, Tensor]:
    """Inputs and exact stiffness (n, 3, 3), in units of each cell's larger shear modulus."""
    cells, unit = unpack(labels), labels["moduli"][:, :, 1].max(1)[:, None, None]
    wide = (labels["moduli"] / unit, volume_fraction(cells), labels["stiffness"] / unit)
    moduli, c0, exact = (torch.tensor(x, dtype=widest_float(device), device=device) for x in wide)
    image, tau, A = (
        torch.tensor(x, dtype=torch.float32, device=device)
        for x in (cells, labels["tau"], labels["amplitudes"])
    )
    design = () if np.isnan(labels["tau"]).any() else (tau, A)
    return Inputs(image, moduli, c0, *design), exact
