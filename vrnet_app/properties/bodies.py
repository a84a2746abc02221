"""What a cell's figures are true of: its pixels, its smooth shape, or a network's view of it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import ndimage

from vrnet_app.caching import cached
from vrnet_app.cells.geometry import PLAIN_SIZES, Geometry, off_screen
from vrnet_app.cells.pixels import Cells, volume_fraction
from vrnet_app.cells.shapes.thresholded import CosineGeometry
from vrnet_app.cells.voxels import with_equal_sides
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.phases import Phases
from vrnet_app.mechanics.physics import Physics, conduction
from vrnet_app.resources import shipped_models
from vrnet_app.solver.effective import check_verify, solve_pixels, solve_shape
from vrnet_app.solver.solution import Solution


class Body(ABC):
    is_smooth: ClassVar[bool] = False
    error_name: ClassVar[str | None] = None
    """What the error of its solves is called, if they have one."""

    @property
    @abstractmethod
    def c0(self) -> float: ...

    @abstractmethod
    def solve(self, phases: Phases, physics: Physics, **settings: Any) -> Solution:
        """An effective tensor. `settings` are the `device` and `progress` of a 3D solve."""

    @abstractmethod
    def mask(self) -> Cells:
        """Pixels that are fine enough to tell which of its pieces connect."""

    @abstractmethod
    def sampled(self, size: int) -> tuple[Floats, Floats]:
        """A level [x1, x2(, x3)] that is negative in phase 0, and its grid's steps in cell widths.

        A smooth shape gives `size` nodes or more along x1, and pixels give their own number.
        """

    def solves(self, physics: Physics) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Smooth(Body):
    """A shape, solved on finer and finer grids."""

    geometry: Geometry
    is_smooth = True
    error_name = "solve_error"

    @property
    def c0(self) -> float:
        return self.geometry.c0

    def solve(self, phases: Phases, physics: Physics, **settings: Any) -> Solution:
        return solve_shape(self.geometry, phases, physics, **settings)

    def mask(self) -> Cells:
        return self.geometry.pixels(self.geometry.measuring_size)

    def sampled(self, size: int) -> tuple[Floats, Floats]:
        to_see_walls = self.geometry.samples(math.ceil(1.8 / (self.geometry.wall or 1)), 1.8)
        size = max(size, min(to_see_walls, 3 * size))
        return self.geometry.at_centres(size), np.array(self.geometry.spacing(size))


@dataclass(frozen=True, eq=False)
class Pixels(Body):
    """A raster, solved as it stands."""

    cell: Cells
    spacing: Sequence[float] | None = None

    @cached
    def c0(self) -> float:
        return float(volume_fraction(self.cell, self.cell.ndim))

    def solve(self, phases: Phases, physics: Physics, **settings: Any) -> Solution:
        return Solution(solve_pixels(self.cell, phases, physics, self.spacing, **settings), 0)

    def mask(self) -> Cells:
        return self.cell

    def sampled(self, size: int) -> tuple[Floats, Floats]:
        signs = off_screen(self.cell).astype(np.float32) - 0.5
        blurred = ndimage.gaussian_filter(signs, 0.8, mode="wrap")  # It rounds the stair steps.
        steps = np.array(self.spacing or (1.0,) * signs.ndim)
        level = np.sign(signs) * np.maximum(blurred * np.sign(signs), 0.02)
        return level, steps / (steps[0] * len(signs))


class Network(NamedTuple):
    """The arguments of a prediction."""

    model: str = "default"
    shifts: int = 1


@dataclass(frozen=True, eq=False)
class Predicted(Body):
    """Another body, whose tensors a network predicts from its raster."""

    exact: Body
    raster: Pixels
    geometry: Geometry | None
    network: Network
    error_name = "error_bound"

    @property
    def c0(self) -> float:
        return self.exact.c0

    def mask(self) -> Cells:
        return self.exact.mask()

    def sampled(self, size: int) -> tuple[Floats, Floats]:
        return self.exact.sampled(size)

    def solves(self, physics: Physics) -> bool:
        return bool(shipped_models(physics.dimension, physics.name))

    def solve(self, phases: Phases, physics: Physics, **settings: Any) -> Solution:
        from vrnet_app.surrogate import predict

        cell = with_equal_sides(self.raster.cell, self.raster.spacing)
        (model, shifts), shape, d = self.network, self.geometry, physics.dimension
        if physics == conduction(d):
            found = predict.estimate_conductivity(cell, phases, shifts=shifts)
        elif isinstance(shape, CosineGeometry):
            found = predict.estimate_design(shape.amplitudes, shape.tau, phases, model, shifts)
        else:
            found = predict.estimate(cell, phases, model, shifts if d == 2 else 1, dimension=d)
        return Solution(found.tensor, float(found.error_bound))


def is_smooth(verify: str) -> bool:
    """Whether `verify` names the smooth shape, and not its pixels."""
    return check_verify(verify) == "geometry"


def plain_size(geometry: Geometry, verify: str) -> int:
    """The pixels along x1 where none are asked for. Thin walls of a smooth shape get more."""
    usual = PLAIN_SIZES[geometry.dimension]
    return geometry.samples(usual, 1.5) if is_smooth(verify) else usual


def body_of(geometry: Geometry, verify: str) -> Body:
    """A shape as it is, or on its plain raster."""
    if is_smooth(verify):
        return Smooth(geometry)
    cell = geometry.pixels()
    return Pixels(cell, geometry.spacing(len(off_screen(cell))))
