"""A shape as a periodic level set: what families make, and solvers, checks and exports take."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from vrnet_app.caching import cached
from vrnet_app.cells.pixels import SIZE, Cells
from vrnet_app.mechanics.arrays import Floats, whole_number

PLAIN_SIZES = {2: SIZE, 3: 48}
"""Pixels along x1 where none are asked for, by dimension."""
MAX_SIZES = {2: 8192, 3: 512}
MEASURING_SIZES = {2: 400, 3: 128}
DEFAULT_WIDTH = 10.0
"""The width in mm of a cell that was given none."""


class Geometry(ABC):
    """A periodic shape in 2D or 3D, free of any raster. Phase 0 is where its level is negative.

    Lengths are in widths of the cell along x1, and the cell fills the box from the origin to
    `extent`. A geometry never changes: its methods return new ones.
    """

    @property
    @abstractmethod
    def extent(self) -> tuple[float, ...]:
        """The cell's sides along x1, x2 and, in 3D, x3. The first is 1."""

    @abstractmethod
    def level(self, *axes: Floats) -> Floats:
        """The level [x1, x2(, x3)] on the grid that 1D coordinates span, in shares of each side."""

    @abstractmethod
    def thickened(self, distance: float) -> "Geometry":
        """The shape with each face of phase 0 moved out by about `distance`, or in if negative."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Its entries in a design file, with the `family` that `geometry_from_dict` reads."""

    @property
    def dimension(self) -> int:
        return len(self.extent)

    @property
    def wall(self) -> float | None:
        """The thickness of its walls or struts in cell widths, if it is made of such."""
        return None

    def samples(self, usual: int, fineness: float = 1.0) -> int:
        """The samples along x1 that see it: the `usual` number, unless it has finer detail.

        Then there are `fineness` of them across the thinnest wall that it can have.
        """
        return usual

    @property
    def measuring_size(self) -> int:
        """The pixels along x1 that tell its volume, and which of its pieces connect."""
        return self.samples(MEASURING_SIZES[self.dimension], 2)

    def grid(self, size: int) -> tuple[int, ...]:
        """The counts of near-cubic pixels along each axis, for `size` of them along x1."""
        size = whole_number(size, "The raster size", 2, MAX_SIZES[self.dimension])
        return tuple(max(2, 2 * round(size * s / 2)) if s != 1 else size for s in self.extent)

    def spacing(self, size: int) -> tuple[float, ...]:
        """The sides of one pixel of that grid."""
        return tuple(side / count for side, count in zip(self.extent, self.grid(size), strict=True))

    def at_nodes(self, size: int) -> Floats:
        """The level [x1, x2(, x3)] at the lower corner of each pixel."""
        return self.level(*(np.arange(count) / count for count in self.grid(size)))

    def at_centres(self, size: int) -> Floats:
        """The level [x1, x2(, x3)] at the centre of each pixel."""
        return self.level(*((np.arange(count) + 0.5) / count for count in self.grid(size)))

    def pixels(self, size: int | None = None) -> Cells:
        """A cell (H, W) as seen on screen, or a volume (X, Y, Z), of `size` pixels along x1."""
        level = self.at_centres(PLAIN_SIZES[self.dimension] if size is None else size)
        return np.ascontiguousarray(on_screen(level) >= 0, dtype=np.uint8)

    @cached
    def c0(self) -> float:
        """The fraction of phase 0 in the shape itself, not in a raster of it."""
        return float(cover(self.at_centres(self.measuring_size)).mean())

    @cached
    def thinnest(self) -> float:
        """The width of the thinnest link, wall, gap or island of either phase."""
        from vrnet_app.cells.measures.widths import thinnest

        return thinnest(self)

    def outline(self, phase: int = 0, tiles: Sequence[int] = (1, 1)) -> Any:
        """A 2D shape's phase as a shapely MultiPolygon, cut off at the box of the tiles."""
        from vrnet_app.cells.meshing.contours import outline

        return outline(self, phase, tiles)

    def surface(self, phase: int = 0, size: int = 96) -> tuple[Floats, Any]:
        """A 3D shape's phase in one cell, as closed vertices (v, 3) and triangles (t, 3)."""
        from vrnet_app.cells.meshing.surfaces import surface

        return surface(self, phase, size)


def on_screen(values: Any) -> Any:
    """An array [x1, x2] as rows from the top. An array [x1, x2, x3] stays as it is."""
    return values.T[::-1] if values.ndim == 2 else values


def off_screen(values: Any) -> Any:
    """The inverse of `on_screen`."""
    return values[::-1].T if values.ndim == 2 else values


def slope(level: Floats, spacing: Sequence[float] | None = None) -> Floats:
    """|∇level| of a periodic grid by central differences, per pixel or per unit of `spacing`."""
    steps = spacing or (1,) * level.ndim
    squares = sum(
        ((np.roll(level, -1, axis) - np.roll(level, 1, axis)) / (2 * step)) ** 2
        for axis, step in enumerate(steps)
    )
    return np.sqrt(squares)


def cover(level: Floats) -> Floats:
    """Each pixel's share of phase 0, from the level at its centre. It errs to second order."""
    return np.clip(0.5 - level / (slope(level) + 1e-300), 0, 1)
