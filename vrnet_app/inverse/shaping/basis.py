"""A linear map from a family's variables to a smooth field."""

from abc import ABC, abstractmethod

import numpy as np

from vrnet_app.cells.geometry import Geometry
from vrnet_app.mechanics.arrays import Floats


class Basis(ABC):
    """The field is sampled at the pixel centres [x1, x2(, x3)] of a grid, and the stiffer phase is
    where it is above ½. The inversion through the cell's centre leaves it unchanged."""

    size: int
    group: str
    """Its symmetry, as `cells.groups` names it."""
    weights: Floats
    """How much of the field each variable moves. Steps are measured in this norm."""
    span: tuple[float, float] = (-np.inf, np.inf)
    """The range of a variable."""
    ridge: float | None = None
    """How far from ½ the field must get for a feature to be wide enough, where that is known."""
    radius: float = 1.0
    """The length, in pixels, over which the field turns from one phase to the other."""

    @abstractmethod
    def field(self, x: Floats) -> Floats: ...

    @abstractmethod
    def pull(self, gradients: Floats) -> Floats:
        """Gradients (k, variables) from those (k, *grid) by the field.

        In 3D with mirror planes they may be by the first octant and its images together.
        """

    @abstractmethod
    def geometry(self, x: Floats) -> Geometry: ...

    @abstractmethod
    def refined(self, x: Floats) -> tuple["Basis", Floats]:
        """The same shape in the basis of the fine stage."""

    def painted(self, x: Floats, mask: np.ndarray, stiff: bool) -> Floats:
        """The variables with a region of the grid turned into one phase, where that can be done."""
        return x
