"""A network's stiffness for NumPy volumes of any size."""

import warnings

import numpy as np
import torch
from numpy.typing import ArrayLike

from vrnet_app.cells.pixels import volume_fraction
from vrnet_app.cells.voxels import as_volumes, check_voxels
from vrnet_app.errors import ExtrapolationWarning
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.phases import Phases, as_phases
from vrnet_app.resources import shipped_models
from vrnet_app.surrogate.checkpoints import load_model
from vrnet_app.surrogate.inputs import VolumeInputs
from vrnet_app.surrogate.model import Model
from vrnet_app.surrogate.predict import ModelLike
from vrnet_app.surrogate.scope import volume_extrapolation


def volume_model_name(model: ModelLike) -> ModelLike:
    """For a volume, "default" stands for "default-3d", and so on."""
    name = f"{model}-3d" if isinstance(model, str) else ""
    return name if name in shipped_models(3) else model


def load_volume_model(model: ModelLike) -> Model:
    """A 3D model, by its full or its short name."""
    return load_model(volume_model_name(model)).require(3)


@torch.no_grad()
def run_volume_model(model: Model, inputs: VolumeInputs) -> Floats:
    """The stiffness (n, 6, 6) of inputs on the CPU. The head works in float64."""
    return model.cpu()(inputs).numpy()


def predict_3d(
    voxels: ArrayLike, phases: Phases | None = None, model: ModelLike = "default", warn: bool = True
) -> Floats:
    """The predicted Mandel stiffness (..., 6, 6) of volumes (..., X, Y, Z), in the moduli's unit.

    Phases outside the trained range give an `ExtrapolationWarning`, unless `warn` is off.
    """
    volumes, phases, network = as_volumes(voxels), as_phases(phases), load_volume_model(model)
    check_voxels(shape := volumes.shape[-3:])
    moduli, flat = np.stack(phases.moduli_3d(), -1)[None], volumes.reshape(-1, *shape)
    if warn and (reason := volume_extrapolation(phases, network.general)):
        warnings.warn(reason, ExtrapolationWarning, stacklevel=2)
    if not len(flat):
        return np.empty((*volumes.shape[:-3], 6, 6))
    unit = moduli[0, 0, 0]
    features = np.vstack([network.trunk.describe(volume, moduli) for volume in flat])
    parts = features, np.repeat(moduli / unit, len(flat), 0), volume_fraction(flat, 3)
    C = run_volume_model(network, VolumeInputs(*map(torch.from_numpy, parts)))
    return unit * C.reshape(*volumes.shape[:-3], 6, 6)
