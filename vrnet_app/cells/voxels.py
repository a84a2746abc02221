"""Volumes as arrays of phase indices: `voxels[i, j, k]` lies at x1, x2, x3."""

from numpy.typing import ArrayLike

from vrnet_app.cells.pixels import Cells, as_cells
from vrnet_app.errors import InputError


def as_volumes(voxels: ArrayLike) -> Cells:
    """A user's array (..., X, Y, Z) of zeros and ones as uint8."""
    array = as_cells(voxels)
    if array.ndim < 3 or 0 in array.shape[-3:]:
        raise InputError(f"A volume is an X×Y×Z array, but this one has the shape {array.shape}.")
    return array
