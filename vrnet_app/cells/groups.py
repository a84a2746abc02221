"""Symmetry groups of a square or cubic grid [x1, x2(, x3)], about its centre."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

Move = Callable[[np.ndarray], np.ndarray]
MIRRORED = ("orthotropic", "square")
"""The groups that have a mirror across each axis."""
_NEARLY = 2e-4
"""Round-off at the interface may set this share of a symmetric shape's pixels apart."""


def _swap(values: np.ndarray, axis: int = 1) -> np.ndarray:
    return values.swapaxes(0, axis)


def moves(group: str, dimension: int) -> list[Move]:
    """What generates a group."""
    mirrors: list[Move] = [partial(np.flip, axis=axis) for axis in range(dimension)]
    table: dict[str, list[Move]] = {
        "none": [],
        "diagonal": [_swap],
        "pinwheel": [np.rot90],
        "orthotropic": mirrors,
        "square": [*mirrors, *(partial(_swap, axis=axis) for axis in range(1, dimension))],
    }
    return table[group]


def is_symmetric(pixels: np.ndarray, group: str) -> bool:
    """Whether the group leaves pixels [x1, x2(, x3)] unchanged."""
    images = (move(pixels) for move in moves(group, pixels.ndim))
    return all(x.shape == pixels.shape and (x != pixels).mean() < _NEARLY for x in images)


def octant(values: np.ndarray) -> np.ndarray:
    """The first eighth of a volume, which is all that its three mirror planes leave free."""
    return values[*(slice(side // 2) for side in values.shape)]


def unfolded(first: np.ndarray) -> np.ndarray:
    """The volume with three mirror planes that has this `octant`."""
    return np.pad(first, [(0, side) for side in first.shape], "symmetric")


def folded(values: np.ndarray) -> np.ndarray:
    """The sum of each voxel of the `octant` and its mirror images."""
    for axis in range(values.ndim):
        first, second = np.split(values, 2, axis)
        values = first + np.flip(second, axis)
    return values


@lru_cache(maxsize=12)
def pixel_orbits(size: int, dimension: int, group: str) -> NDArray[np.intp]:
    """A number from 0 for each pixel, which it shares with its images under the group and under
    the inversion through the centre."""
    least = np.arange(size**dimension).reshape((size,) * dimension)
    while True:
        images = [np.flip(least), *(move(least) for move in moves(group, dimension))]
        if ((lower := np.minimum.reduce([least, *images])) == least).all():
            return np.unique(least, return_inverse=True)[1].reshape(least.shape)
        least = lower
