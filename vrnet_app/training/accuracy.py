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

_PUBLISHED_CNN = (0.89, 2.41, 3.93, 0.82, 0, 0, 0)
PUBLISHED: dict[str, tuple[float | None, ...]] = {
    # median, mean, spread, φ, then Voigt, Reuss and definiteness violations
    "paper-cnn": _PUBLISHED_CNN,
    "paper-voigt-reuss": _PUBLISHED_CNN,
    "paper-cholesky": (1.43, 2.78, 3.60, None, 0.01, 24.03, 0),
    "paper-vanilla": (4.61, 5.04, 4.50, None, 0, 44.59, 27.75),
    "paper-descriptor": (2.60, 8.16, 16.31, None, 0, 0, 0),
    "paper-3d": (1.79, 3.59, 5.49, None, 0, 0, 0),
    "paper-cholesky-3d": (5.33, 8.76, 13.59, None, 23.0, 22.9, 0),
    "paper-isotropic-3d": (5.73, 10.89, 18.89, None, 16.63, 27.26, 0),
    "paper-vanilla-3d": (6.28, 12.96, 26.45, None, 23.9, 29.0, 3.6),
    "isotropic projection": (1.03, *[None] * 6),
    "Hill average": (29.12, *[None] * 6),
}
"""Validation errors and violations in percent, from Keshav and Fritzen, arXiv:2511.11388."""
PUBLISHED_CELLS = {"paper": 43_874, "volumes": 263_188}
"""The size of the paper's validation set, by the name of our set of its kind."""
SET_TITLES = {
    "paper": "The paper's mix",
    "pairs": "The paper's cells, random pairs",
    "busy": "11×11 modes, c0 from 0.25 to 0.75",
    "voids": "11×11 modes with a void",
    "free": "Free-form designs, left out of training",
    "foams": "Foams, left out of training",
    "polygons": "Polygons, left out of training",
    "slits": "Slit sheets, left out of training",
    "rings": "Rings, left out of training",
    "serpentines": "Serpentines, left out of training and calibration",
    "mazes": "Mazes, left out of training and calibration",
    "volumes": "The paper's nine classes",
    "stretched": "Stretched random fields",
    "solids": "The nine classes, mixed phases",
    "porous": "Random solids with a void",
    "lattices": "Lattices, default phases",
    "lattice_voids": "Lattices with a void",
    "unseen_lattices": "Lattices left out of training, default phases",
    "unseen_lattice_voids": "Lattices left out of training, with a void",
    "cosines": "Cosine fields, left out of training",
    "volumes64": "64³, a size left out of training",
}
"""For the sets that shipped networks are tested on."""


@cache
def shipped_accuracy(dimension: int = 2, physics: str = "stiffness") -> dict[str, dict[str, Any]]:
    """The record that `vrnet evaluate` wrote for each shipped 2D or 3D model."""
    records = {}
    for name in shipped_models(dimension, physics):
        path = checkpoint_folder() / f"{name}.json"
        if path.exists():
            records[name] = json.loads(path.read_text(encoding="utf-8"))
            check_format(records[name], FORMAT, VERSION, str(path))
    return records


def with_references(records: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The records, then a record for each closed form that was measured beside them."""
    return records | {
        name: {"sets": {"volumes": figures}}
        for record in records.values()
        for name, figures in record["sets"].get("volumes", {}).get("references", {}).items()
    }


def comparison_table(records: dict[str, dict[str, Any]]) -> list[list[str]]:
    """A header, and a row for each model and test set. Published figures follow their model's."""

    def shown(values: Iterable[float | None]) -> list[str]:
        return ["" if x is None else f"{x:.{2 * (0 < x < 1000)}f}" for x in values]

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
            "E p90 %",
            "within bound %",
        ]
    ]
    for model, record in with_references(records).items():
        for name, figures in record["sets"].items():
            errors = [figures[key] for key in ("median", "mean", "std", "phi")]
            broken = [100 * count / figures["cells"] for count in figures["violations"].values()]
            covered = figures.get("calibration", {}).get("coverage")
            rows.append(
                [
                    model,
                    name,
                    str(figures["cells"]),
                    *shown([*errors, *broken, figures["direction_p90"], covered]),
                ]
            )
            if model in PUBLISHED and name in PUBLISHED_CELLS:
                count = str(PUBLISHED_CELLS[name])
                rows.append([model, "as published", count, *shown([*PUBLISHED[model], None, None])])
    return rows
