"""Stored accuracy records, and the figures that the paper published. Needs no torch."""

import json
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from vrnet_app.resources import checkpoint_folder, shipped_models
from vrnet_app.storage import check_format

FORMAT, VERSION = "vrnet-accuracy", 1
QUANTILES = np.linspace(0, 1, 101)

PUBLISHED = {
    # median, mean, spread, φ, then Voigt, Reuss and definiteness violations
    "paper-cnn": (0.89, 2.41, 3.93, 0.82, 0, 0, 0),
    "paper-cholesky": (1.43, 2.78, 3.60, None, 0.01, 24.03, 0),
    "paper-vanilla": (4.61, 5.04, 4.50, None, 0, 44.59, 27.75),
    "paper-descriptor": (2.60, 8.16, 16.31, None, 0, 0, 0),
}
"""Validation errors and violations in percent, from Keshav and Fritzen, arXiv:2511.11388."""
PUBLISHED_CELLS = 43_874


@cache
def shipped_accuracy() -> dict[str, dict[str, Any]]:
    """The record that `vrnet evaluate` wrote for each shipped model."""
    records = {}
    for name in shipped_models():
        path = checkpoint_folder() / f"{name}.json"
        if path.exists():
            records[name] = json.loads(path.read_text(encoding="utf-8"))
            check_format(records[name], FORMAT, VERSION, str(path))
    return records


def comparison_table(records: dict[str, dict[str, Any]]) -> list[list[str]]:
    """A header, and a row for each model and test set. Published figures follow their model's."""

    def shown(values: Iterable[float | None]) -> list[str]:
        return ["" if x is None else f"{x:.2f}" if x else "0" for x in values]

    rows = [
        [
            "model",
            "cells",
            "count",
            "median %",
            "mean %",
            "spread %",
            "φ %",
            "> Voigt %",
            "< Reuss %",
            "indefinite %",
            "E(θ) p90 %",
        ]
    ]
    for model, record in records.items():
        for name, figures in record["sets"].items():
            errors = [figures[key] for key in ("median", "mean", "std", "phi")]
            broken = [100 * count / figures["cells"] for count in figures["violations"].values()]
            rows.append(
                [
                    model,
                    name,
                    str(figures["cells"]),
                    *shown([*errors, *broken, figures["direction_p90"]]),
                ]
            )
        if model in PUBLISHED:
            rows.append(
                [model, "as published", str(PUBLISHED_CELLS), *shown([*PUBLISHED[model], None])]
            )
    return rows
