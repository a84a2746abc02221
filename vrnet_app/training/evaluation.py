"""A model's accuracy on test labels, as a record that the Models page and the docs read."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch

from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.bounds import violations
from vrnet_app.mechanics.distances import relative_error, worst_direction_error
from vrnet_app.mechanics.spectral import normalize, phi
from vrnet_app.surrogate.model import Model
from vrnet_app.surrogate.predict import run_model
from vrnet_app.training.accuracy import FORMAT, QUANTILES, VERSION
from vrnet_app.training.batches import as_batch
from vrnet_app.training.shards import Labels, read_set, select, set_names

PLOTTED_CELLS = 1000


def _rounded(values: Any) -> Any:
    return np.vectorize(lambda value: float(f"{value:.5g}"))(values).tolist()


def measure(predicted: Floats, exact: Floats, voigt: Floats, reuss: Floats) -> dict[str, Any]:
    """The figures for tensors (n, m, m) against exact ones. Errors are in percent."""
    errors = 100 * relative_error(predicted, exact)
    Y = normalize(*(torch.from_numpy(C) for C in (np.stack([predicted, exact]), voigt, reuss)))
    broken = violations(predicted, voigt, reuss)
    residual, spread = ((predicted - exact) ** 2).mean(0), exact.var(0)
    figures = {
        "median": np.median(errors),
        "mean": errors.mean(),
        "std": errors.std(),
        "phi": 100 * phi(*Y).mean().item(),
        "quantiles": np.quantile(errors, QUANTILES),
        "r2": 1 - residual / np.maximum(spread, 1e-30),
    }
    if exact.shape[-1] == 3:
        worst = 100 * worst_direction_error(predicted, exact)
        figures |= {"direction_median": np.median(worst), "direction_p90": np.quantile(worst, 0.9)}
    counts = {"cells": len(exact), "violations": {k: int(v.sum()) for k, v in broken.items()}}
    return counts | {name: _rounded(value) for name, value in figures.items()}


def measure_labels(model: Model, labels: Labels, shifts: int = 1) -> dict[str, Any]:
    """`measure` for a model on labels of one shape, with a sample of the tensors for plots."""
    inputs, scaled = as_batch(labels, torch.device("cpu"))
    predicted, exact = run_model(model, inputs, shifts), scaled.numpy()
    figures = measure(predicted, exact, *(bound.numpy() for bound in inputs.bounds()))
    rows = np.random.default_rng(0).permutation(len(exact))[:PLOTTED_CELLS]
    unit = labels["moduli"][rows, :, 1].max(1)[:, None, None]
    sample = {
        "c0": inputs.c0[rows],
        "exact": unit * exact[rows],
        "predicted": unit * predicted[rows],
    }
    return figures | {"sample": {name: _rounded(np.asarray(v)) for name, v in sample.items()}}


def evaluate(
    model: Model,
    folder: Path,
    sets: Sequence[str] = (),
    shifts: int = 1,
    progress: Callable[[float, str], None] = lambda share, name: None,
) -> dict[str, Any]:
    """The accuracy on a folder's test sets, without geometries that its training sets hold."""
    names = list(sets) or (set_names(folder, "test") if model.general else []) or ["paper"]
    if not model.general and names != ["paper"]:
        raise InputError("The paper's networks know only its phases: test them on 'paper' alone.")
    trained = [
        read_set(folder, "train", name, ["fingerprint"]) for name in set_names(folder, "train")
    ]
    seen = np.concatenate([np.empty(0, np.int64), *(table["fingerprint"] for table in trained)])
    results = {}
    for index, name in enumerate(names):
        labels = read_set(folder, "test", name)
        progress(index / len(names), name)
        unseen = ~np.isin(labels["fingerprint"], seen)
        if not unseen.any():
            raise InputError(f"Every test cell of {name!r} is also a training cell. Make more.")
        results[name] = measure_labels(model, select(labels, unseen), shifts)
        results[name]["left_out"] = int((~unseen).sum())
        if name != "paper":  # Only there do all cells share phases, and so fit in one plot.
            del results[name]["sample"]
    progress(1, "")
    weights = sum(parameter.numel() for parameter in model.parameters())
    header = {"format": FORMAT, "version": VERSION, "config": model.config, "weights": weights}
    return header | {"record": model.record, "shifts": shifts, "sets": results}
