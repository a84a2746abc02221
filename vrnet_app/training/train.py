"""Training on a folder of labels."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch

from vrnet_app.errors import InputError, Remedy
from vrnet_app.storage import refuse_existing
from vrnet_app.surrogate.checkpoints import read_model, read_tensors
from vrnet_app.surrogate.networks.model import Model
from vrnet_app.training.batches import read_for, sets_for
from vrnet_app.training.fitting import FORMAT, VERSION, Run, fit_on, state_path
from vrnet_app.training.recipe import Recipe
from vrnet_app.training.shards import by_shape, folder_physics, select, set_names


def _new_model(folder: Path, out: Path, trunk: str | None, head: str | None) -> Model:
    """A model for the folder's physics. An unfinished run keeps its trunk, unless one is named."""
    if trunk is None and state_path(out).exists():
        trunk = read_tensors(state_path(out), FORMAT, VERSION)[1].get("config", {}).get("trunk")
    return Model(trunk or "elements", head, physics=folder_physics(folder) or "stiffness")


def train(
    folder: Path,
    out: Path,
    recipe: Recipe,
    trunk: str | None = None,
    head: str | None = None,
    sets: Sequence[str] = (),
    start: str | Path | None = None,
    device: str = "auto",
    overwrite: bool = False,
    progress: Callable[[Run], None] = lambda run: None,
) -> Model:
    """Train a new model, or go on from the checkpoint `start`, and write it to `out`.

    `sets_for` says which sets it learns by default. One named twice is drawn twice as often. It
    learns the property that the labels are of, and its error bound is calibrated on held-out ones.
    """
    if not overwrite and not state_path(out).exists():
        refuse_existing(out)
    if recipe.loss == "doubt" and not start:
        raise InputError(
            "The loss 'doubt' trains only the error bound of a trained network.",
            Remedy("name that network", "from"),
        )
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(recipe.seed)
        model = read_model(start) if start else _new_model(folder, out, trunk, head)
        if recipe.loss == "doubt":
            model.keep_predictions()
    names = sets_for(model, folder, "train", sets)
    tables = {name: read_for(model, folder, "train", name) for name in dict.fromkeys(names)}
    labels = by_shape([tables[name] for name in names])
    held = [name for name in set_names(folder, "validation") if name in names]
    if held:
        checks = by_shape([read_for(model, folder, "validation", name) for name in held])
    else:  # The tail of each set, which is drawn from other geometries than the rest.
        tails = np.concatenate(
            [table["fingerprint"][-(len(table["moduli"]) // 20 + 1) :] for table in tables.values()]
        )
        last = [(table, np.isin(table["fingerprint"], tails)) for table in labels]
        labels = by_shape([select(table, ~rows) for table, rows in last])
        checks = by_shape([select(table, rows) for table, rows in last])
    if not labels:
        raise InputError(f"{folder} holds too few labels to train on. Make more.")
    counts = {name: len(table["moduli"]) for name, table in tables.items()}
    return fit_on(
        device, model, lambda net: Run(net, labels, checks, recipe), out, counts, progress
    )
