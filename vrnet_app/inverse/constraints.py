"""What a design must satisfy, checked on its final pixels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vrnet_app.cells.connectivity import connectivity
from vrnet_app.cells.cosine import MAX_MODES, MODE_COUNTS
from vrnet_app.cells.features import LARGEST_FEATURE, smallest_feature
from vrnet_app.cells.pixels import Cells, volume_fraction
from vrnet_app.cells.symmetry import check_symmetry
from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import Floats, finite_array, whole_number

_MIRRORS: dict[str, tuple[Callable[[Cells], Cells], ...]] = {
    "diagonal": (np.transpose,),
    "orthotropic": (np.fliplr,),
    "none": (),
}
_MIRRORS["square"] = _MIRRORS["diagonal"] + _MIRRORS["orthotropic"]


@dataclass(frozen=True)
class Constraints:
    """Limits on a design. The defaults set none."""

    c0: tuple[float, float] = (0.0, 1.0)
    """The least and the largest fraction of phase 0."""
    symmetry: str = "none"
    modes: int = MAX_MODES
    """The side of the amplitude matrix."""
    connected: bool = False
    """Whether the stiffer phase must be one network, across both directions, with no islands."""
    min_feature: int = 0
    """The thinnest neck, wall or gap allowed, in pixels of the 100×100 cell."""

    def __post_init__(self) -> None:
        span = finite_array(self.c0, "The range of c0")
        if span.shape != (2,) or not 0 <= span[0] <= span[1] <= 1:
            raise InputError(f"The range of c0 must be (low, high) from 0 to 1, not {self.c0}.")
        object.__setattr__(self, "c0", (float(span[0]), float(span[1])))
        check_symmetry(self.symmetry)
        if self.modes not in MODE_COUNTS:
            raise InputError(f"modes must be one of {MODE_COUNTS}, not {self.modes!r}.")
        object.__setattr__(self, "modes", int(self.modes))
        feature = whole_number(self.min_feature, "The smallest feature", 0, LARGEST_FEATURE)
        object.__setattr__(self, "min_feature", feature)
        object.__setattr__(self, "connected", bool(self.connected))

    def fit_threshold(self, field: Floats, tau: float) -> float:
        """The τ nearest to `tau` that puts c0 within its range, as far as the pixels allow.

        It lies midway between two levels of the field, so that round-off cannot change the cell.
        """
        levels, below = np.unique(np.sort(field, axis=None), return_index=True)
        taus, c0 = (levels[:-1] + levels[1:]) / 2, below[1:] / field.size
        excess = np.abs(c0 - c0.clip(*self.c0))
        allowed = np.flatnonzero(excess == excess.min())
        return float(taus[np.clip(np.searchsorted(levels, tau) - 1, allowed[0], allowed[-1])])

    def unmet(self, cell: Cells, stiff_phase: int) -> tuple[str, ...]:
        """The constraints that a cell breaks, in words."""
        low, high = self.c0
        broken = []
        if not low - 1e-12 <= volume_fraction(cell) <= high + 1e-12:
            broken.append(f"c0 from {low:g} to {high:g}")
        if any((mirror(cell) != cell).any() for mirror in _MIRRORS[self.symmetry]):
            broken.append(f"{self.symmetry} symmetry")
        if self.connected and not connectivity(cell, stiff_phase).is_connected:
            broken.append("a connected stiff phase")
        if self.min_feature > 1 and smallest_feature(cell, self.min_feature) < self.min_feature:
            broken.append(f"a smallest feature of {self.min_feature} pixels")
        return tuple(broken)
