"""What a grid needs to know of a smooth shape or of a volume of voxels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from vrnet_app.caching import cached
from vrnet_app.cells.geometry import Geometry
from vrnet_app.cells.measures.shares import sample_shares
from vrnet_app.cells.pixels import Cells
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.solver.iterative.assembly import Mirrors, find_mirrors
from vrnet_app.solver.iterative.cut import shape_mirrors

Counts = tuple[int, ...]
NO_MIRRORS = (False,) * 3
_FEWEST = 6
"""Voxels along any side. A wave needs three on its coarsest grid."""


class Solid(ABC):
    """Two phases in a periodic box, whose sides `extent` are in widths of the cell along x1."""

    extent: tuple[float, ...]
    mirrors: Mirrors

    @abstractmethod
    def shares(self, counts: Counts, mirrors: Mirrors) -> Floats:
        """Phase 0's share of each voxel of a grid with these counts, between the mirror planes."""

    @abstractmethod
    def surface(self, phase: int, size: int) -> tuple[Floats, Any]:
        """A phase's vertices (v, 3) and triangles (t, 3), from about `size` samples a side."""

    def counts(self, side: float) -> Counts:
        """Even counts of near-cubic voxels, about as many as a cube of `side` has."""
        step = math.prod(self.extent) ** (1 / 3) / side
        return tuple(max(_FEWEST, 2 * round(length / step / 2)) for length in self.extent)

    @cached
    def _glance(self) -> Floats:
        return self.shares(self.counts(32), NO_MIRRORS)

    @property
    def axes_alike(self) -> bool:
        """Whether a third of a turn about the cell's diagonal leaves it as it is."""
        cube = np.allclose(self.extent, 1)
        return cube and np.allclose(self._glance, self._glance.transpose(1, 2, 0), atol=1e-3)

    def side_for(self, voxels: float, void: int | None, mirrors: Mirrors) -> float:
        """The mean side of the grid on which about so many voxels hold solid.

        Empty voxels count a little, and cut ones twice between two solids.
        """
        cut = np.mean((self._glance > 0) & (self._glance < 1))
        filled = 1 + cut if void is None else np.mean(self._glance != 1 - void)
        return float((voxels * 2 ** sum(mirrors) / (filled + 0.05)) ** (1 / 3))


class Smooth(Solid):
    """A shape, from its level set."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self.extent, self.mirrors = geometry.extent, shape_mirrors(geometry)

    def shares(self, counts: Counts, mirrors: Mirrors) -> Floats:
        return sample_shares(self._geometry, np.array(counts), mirrors)

    def surface(self, phase: int, size: int) -> tuple[Floats, Any]:
        return self._geometry.surface(phase, self.counts(size)[0])


class Voxels(Solid):
    """A volume (X, Y, Z) of phase indices, whose voxels have the sides `spacing`."""

    def __init__(self, voxels: Cells, spacing: Sequence[float] | None = None) -> None:
        sides = np.multiply(voxels.shape, 1 if spacing is None else spacing)
        self._voxels, self.extent = voxels, tuple((sides / sides[0]).tolist())
        self.mirrors = find_mirrors(voxels)

    def shares(self, counts: Counts, mirrors: Mirrors) -> Floats:
        first, second, third = map(_overlaps, counts, self._voxels.shape, mirrors)
        slices = np.stack([second @ (layer == 0) @ third.T for layer in self._voxels])
        return np.tensordot(first, slices, 1).clip(0, 1)

    def surface(self, phase: int, size: int) -> tuple[Floats, Any]:
        from skimage.measure import marching_cubes

        shares = self.shares(counts := self.counts(size), NO_MIRRORS)
        own = 1 - shares if phase else shares
        vertices, triangles, _, _ = marching_cubes(np.pad(own, 1), 0.49 * own.max())
        return ((vertices - 0.5) / counts).clip(0, 1) * self.extent, triangles[:, ::-1]


def _overlaps(count: int, given: int, mirrored: bool) -> Floats:
    """(count, given): the share of each new step along an axis that lies in each given one."""
    edges = np.arange(count // (1 + mirrored) + 1)[:, None] * given / count
    return (np.diff(np.clip(edges - np.arange(given), 0, 1), axis=0) * count / given).astype("f4")
