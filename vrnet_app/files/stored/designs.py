"""The JSON formats `vrnet-design` and `vrnet-cell`.

Each version only adds entries, so an older file reads as a newer one without them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vrnet_app import __version__
from vrnet_app.cells.geometry import Geometry
from vrnet_app.cells.pixels import Cells
from vrnet_app.cells.shapes.kinds import geometry_from_dict
from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import finite_number
from vrnet_app.mechanics.phases import Phases
from vrnet_app.mechanics.units import DEFAULT_UNIT, check_unit
from vrnet_app.properties.bodies import plain_size
from vrnet_app.properties.results import Results, plain_json
from vrnet_app.storage import check_format

DESIGN_FORMAT, CELL_FORMAT, VERSION = "vrnet-design", "vrnet-cell", 3
_SETTINGS = ("phases", "unit", "verify", "family", "resolution", "spacing", "size")
_SINCE_3 = ("min_width", "designed_for", "fillet")


def provenance(phases: Phases, unit: str, notation: str = "mandel") -> dict[str, Any]:
    """What every export records."""
    return {"phases": phases.to_dict(), "unit": unit, "notation": notation, "vrnet": __version__}


def to_record(sample: Results) -> dict[str, Any]:
    """The content of a sample's file."""
    shape: dict[str, Any]
    if sample.geometry is not None:
        shape = sample.geometry.to_dict() | {"verify": sample.verify}
        resolution = sample.cell.shape[-1 if sample.dimension == 2 else 0]
        if resolution != plain_size(sample.geometry, sample.verify):
            shape["resolution"] = resolution
    elif sample.dimension == 2:
        shape = {"cell": [(row + ord("0")).tobytes().decode() for row in sample.cell]}
        if sample.spacing:
            shape["spacing"] = list(sample.spacing)
    else:
        raise InputError("A JSON file cannot hold voxels. Export them as .npy, .vti or .h5.")
    if sample.size is not None:
        shape["size"] = sample.size
    if sample.min_width is not None:
        shape["min_width"] = sample.min_width
    if sample.target is not None:
        shape["designed_for"] = plain_json(sample.target)
    kind = CELL_FORMAT if sample.geometry is None else DESIGN_FORMAT
    return {"format": kind, "version": VERSION} | shape | provenance(sample.phases, sample.unit)


def from_record(stored: Any, name: str) -> tuple[Geometry | Cells, dict[str, Any]]:
    """The shape or the pixels that a record holds, and the other arguments of its sample."""
    is_cell = isinstance(stored, Mapping) and stored.get("format") == CELL_FORMAT
    check_format(stored, CELL_FORMAT if is_cell else DESIGN_FORMAT, VERSION, name)
    if stored["version"] == 1:  # Entries of a user's own must not gain a meaning.
        stored = {key: stored[key] for key in stored if key.strip().lower() not in _SETTINGS[2:]}
    if stored["version"] < 3:
        stored = {key: stored[key] for key in stored if key not in _SINCE_3}
    for key in stored:
        if (meant := key.strip().lower()) != key and meant in _SETTINGS:
            raise InputError(f'{name} has the entry "{key}". Write it as "{meant}".')
    phases, unit = materials_from(stored)
    settings = {"phases": phases, "unit": unit, "size": stored.get("size")} | _aims(stored)
    if not is_cell:
        more = {"verify": stored.get("verify", "pixels"), "resolution": stored.get("resolution")}
        return geometry_from_dict(stored, name), settings | more
    if "cell" not in stored:
        raise InputError(f'{name} has no "cell" entry.')
    rows = stored["cell"]
    if not isinstance(rows, list) or not all(
        isinstance(r, str) and not r.strip("01") for r in rows
    ):
        raise InputError(f'The "cell" of {name} must be a list of rows such as "0110".')
    if len({len(row) for row in rows}) != 1:
        raise InputError(f'The rows of the "cell" of {name} differ in length.')
    cell = np.array([np.frombuffer(row.encode(), np.uint8) - ord("0") for row in rows])
    return cell, settings | {"spacing": stored.get("spacing")}


def _aims(stored: Mapping[str, Any]) -> dict[str, Any]:
    """What it was designed for."""
    aims: dict[str, Any] = {}
    if stored.get("min_width") is not None:
        aims["min_width"] = finite_number(stored["min_width"], '"min_width"')
    if (rows := stored.get("designed_for")) is not None:
        try:
            aims["target"] = np.array(rows, float).reshape(len(rows), len(rows))
        except (TypeError, ValueError):
            raise InputError('"designed_for" must be a Mandel matrix, as a list of rows.') from None
    return aims


def materials_from(stored: Mapping[str, Any]) -> tuple[Phases, str]:
    """The phases and the unit of a stored record. Both are optional; half a pair is not."""
    given = stored.get("phases")
    phases = Phases() if given is None else Phases.from_dict(given)
    return phases, check_unit(stored.get("unit") or DEFAULT_UNIT)
