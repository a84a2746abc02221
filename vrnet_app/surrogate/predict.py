"""A network's stiffness for NumPy cells of any size."""

import warnings
from pathlib import Path
from typing import TypeAlias

import numpy as np
import torch
from numpy.typing import ArrayLike

from vrnet_app.cells.cosine import as_threshold, pad_amplitudes, render
from vrnet_app.cells.pixels import SIZE, Cells, as_cells, resample, volume_fraction
from vrnet_app.errors import ExtrapolationWarning, InputError
from vrnet_app.mechanics.arrays import Floats, whole_number
from vrnet_app.mechanics.phases import Phases, as_phases
from vrnet_app.surrogate.checkpoints import load_model
from vrnet_app.surrogate.coarse import BLOCK
from vrnet_app.surrogate.inputs import Inputs
from vrnet_app.surrogate.model import Model
from vrnet_app.surrogate.scope import extrapolation, require_known_phases, scaled_moduli

ModelLike: TypeAlias = str | Path | Model
GRID_AREAS = (100, 676)
"""The fewest and the most coarse elements that an image is resampled to."""
MAX_ASPECT = 8
CHUNK_PIXELS = 240_000


def network_raster(cells: Cells, model: Model) -> Cells:
    """Cells (n, H, W) on a raster that the model takes, with their proportions kept."""
    H, W = cells.shape[-2:]
    if not model.general:
        if H != W:
            raise InputError(f"The paper's networks take square cells, not {H}×{W}. Use 'default'.")
        return cells if H == SIZE else resample(cells, (SIZE, SIZE))
    # A sliver is repeated across its short side, which is the same periodic medium.
    repeats = -(-W // (MAX_ASPECT * H)), -(-H // (MAX_ASPECT * W))
    H, W = H * repeats[0], W * repeats[1]
    rows, columns = np.mgrid[3:81, 3:81].reshape(2, -1)
    distortion = np.abs(np.log(rows * W / (columns * H)))
    zoom = np.abs(np.log(rows * columns / np.clip(H * W / BLOCK**2, *GRID_AREAS)))
    best = np.argmin(50 * distortion + zoom)
    shape = int(BLOCK * rows[best]), int(BLOCK * columns[best])
    return cells if shape == cells.shape[-2:] else resample(np.tile(cells, repeats), shape)


@torch.no_grad()
def run_model(model: Model, inputs: Inputs, shifts: int = 1) -> Floats:
    """The stiffness (n, 3, 3) of inputs on the CPU. The head always works in float64."""
    device, outputs = next(model.parameters()).device, []
    length = max(1, CHUNK_PIXELS // inputs.image.shape[1:].numel())
    for start in range(0, len(inputs.image), length):
        parts = [x if x is None else x[start : start + length].float().to(device) for x in inputs]
        chunk = Inputs._make(parts)
        steps = [(BLOCK * i // shifts, BLOCK * (3 * i % shifts) // shifts) for i in range(shifts)]
        shifted = (chunk._replace(image=chunk.image.roll(step, (1, 2))) for step in steps)
        outputs.append(torch.stack([model.trunk(view) for view in shifted]).mean(0).cpu())
    return model.head(torch.cat(outputs), *inputs.bounds()).numpy()


def _predict(
    cells: Cells, phases: Phases | None, model: ModelLike, shifts: int, warn: bool, *design: Floats
) -> Floats:
    phases, network = as_phases(phases), load_model(model).require(2)
    if whole_number(shifts, "shifts", 1, BLOCK) > 1 and not network.general:
        raise InputError("The paper's networks were trained on centred cells: use shifts=1.")
    if not network.general:
        require_known_phases(phases)
    elif warn and (reason := extrapolation(phases)):
        warnings.warn(reason, ExtrapolationWarning, stacklevel=3)
    flat = cells.reshape(-1, *cells.shape[-2:])
    if not len(flat):
        return np.empty((*cells.shape[:-2], 3, 3))
    moduli, unit = scaled_moduli(phases)
    inputs = Inputs(
        torch.from_numpy(np.require(network_raster(flat, network), requirements="W")),
        torch.from_numpy(moduli).expand(len(flat), 2, 2),
        torch.from_numpy(volume_fraction(flat)),
        *map(torch.tensor, design),
    )
    return unit * run_model(network, inputs, shifts).reshape(*cells.shape[:-2], 3, 3)


def predict(
    cells: ArrayLike,
    phases: Phases | None = None,
    model: ModelLike = "default",
    shifts: int = 1,
    warn: bool = True,
) -> Floats:
    """The predicted Mandel stiffness (..., 3, 3) of cells (..., H, W), in the moduli's unit.

    `shifts` averages over that many periodic shifts of each image: slower, and more accurate.
    Phases outside the trained range give an `ExtrapolationWarning`, unless `warn` is off.
    """
    return _predict(as_cells(cells), phases, model, shifts, warn)


def predict_design(
    amplitudes: ArrayLike,
    tau: ArrayLike,
    phases: Phases | None = None,
    model: ModelLike = "default",
    shifts: int = 1,
    warn: bool = True,
) -> Floats:
    """`predict` for amplitudes (..., M1, M2) and τ (...), which the paper's networks also read."""
    cells, A = render(amplitudes, tau), pad_amplitudes(amplitudes)
    batch = cells.shape[:-2]
    taus = np.broadcast_to(as_threshold(tau), batch).reshape(-1)
    matrices = np.broadcast_to(A, batch + A.shape[-2:]).reshape(-1, *A.shape[-2:])
    return _predict(cells, phases, model, shifts, warn, taus, matrices)
