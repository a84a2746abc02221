"""What a design must satisfy, checked on its final pixels or its final shape."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from vrnet_app.cells.geometry import Geometry, off_screen
from vrnet_app.cells.groups import is_symmetric
from vrnet_app.cells.measures.connectivity import connectivity
from vrnet_app.cells.measures.features import LARGEST_FEATURE, smallest_feature
from vrnet_app.cells.measures.widths import WIDEST
from vrnet_app.cells.pixels import SIZE, Cells, volume_fraction
from vrnet_app.cells.shapes.cosine import MAX_MODES, MODE_COUNTS
from vrnet_app.cells.shapes.symmetry import check_symmetry
from vrnet_app.errors import InputError, Remedy
from vrnet_app.mechanics.arrays import Floats, finite_array, finite_number, whole_number


@dataclass(frozen=True)
class Constraints:
    """Limits on a design's shape. The defaults set none."""

    c0: tuple[float, float] = (0.0, 1.0)
    """The least and the largest fraction of phase 0."""
    symmetry: str = "none"
    """none, diagonal, orthotropic or square. In 3D, square and cubic are the same."""
    modes: int = MAX_MODES
    """The side of a cosine design's amplitude matrix."""
    connected: bool = False
    """Whether the stiffer phase must be one network, across all directions, with no islands."""
    min_feature: int = 0
    """The thinnest neck, wall or gap allowed, in % of the cell: pixels of the 100×100 raster."""
    _: KW_ONLY
    size: float | None = None
    """The width of the cell, in mm."""
    min_width: float | None = None
    """The thinnest neck, wall or gap allowed, in mm. It needs `size`."""
    drains: bool = False
    """Whether a 3D cell must have no closed cavity of the softer phase."""

    def __post_init__(self) -> None:
        span = finite_array(self.c0, "The range of c0")
        if span.shape != (2,) or not 0 <= span[0] <= span[1] <= 1:
            raise InputError(
                f"The range of c0 must be (low, high) from 0 to 1, not {self.c0}.", field="c0"
            )
        object.__setattr__(self, "c0", (float(span[0]), float(span[1])))
        if self.symmetry != "cubic":
            check_symmetry(self.symmetry)
        if self.modes not in MODE_COUNTS:
            raise InputError(f"modes must be one of {MODE_COUNTS}, not {self.modes!r}.")
        object.__setattr__(self, "modes", int(self.modes))
        feature = whole_number(self.min_feature, "The smallest feature", 0, LARGEST_FEATURE)
        object.__setattr__(self, "min_feature", feature)
        object.__setattr__(self, "connected", bool(self.connected))
        object.__setattr__(self, "drains", bool(self.drains))
        self._check_lengths()

    def _check_lengths(self) -> None:
        for name, words in (("size", "The cell's size"), ("min_width", "The thinnest width")):
            if (length := getattr(self, name)) is not None:
                object.__setattr__(self, name, finite_number(length, words))
                if not 1e-6 <= length <= 1e6:
                    raise InputError(
                        f"{words} must be a positive length in mm, not {length:g}.", field=name
                    )
        if self.min_width is None:
            return
        if self.size is None:
            raise InputError(
                "A thinnest width in mm needs the cell's size in mm too.", Remedy("set it", "size")
            )
        if self.min_width > WIDEST * self.size * (1 + 1e-9):
            raise InputError(
                f"A cell of {self.size:g} mm cannot hold walls and gaps of {self.min_width:g} mm: "
                f"the limit is {WIDEST:.0%} of its size. Use a width of at most "
                f"{WIDEST * self.size:.4g} mm, or a cell of at least "
                f"{math.ceil(self.min_width / WIDEST * 100) / 100:g} mm.",
                field="min_width",
            )

    @property
    def width(self) -> float:
        """The thinnest feature allowed, as a share of the cell."""
        return max(self.min_feature / 100, (self.min_width or 0) / (self.size or 1))

    @property
    def pixels(self) -> int:
        """The same in whole pixels of the 100×100 raster."""
        return math.ceil(SIZE * self.width - 1e-9)

    @property
    def group(self) -> str:
        """The symmetry, by its name in 2D."""
        return "square" if self.symmetry == "cubic" else self.symmetry

    def fit_threshold(self, field: Floats, tau: float) -> float:
        """The τ nearest to `tau` that puts c0 within its range, as far as the pixels allow.

        It lies midway between two levels of the field, so that round-off cannot change the cell.
        """
        levels, below = np.unique(np.sort(field, axis=None), return_index=True)
        taus, c0 = (levels[:-1] + levels[1:]) / 2, below[1:] / field.size
        excess = np.abs(c0 - c0.clip(*self.c0))
        allowed = np.flatnonzero(excess == excess.min())
        return float(taus[np.clip(np.searchsorted(levels, tau) - 1, allowed[0], allowed[-1])])

    def unmet(self, cell: Cells | Geometry, stiff_phase: int) -> tuple[str, ...]:
        """The constraints that pixels or a shape break, in words."""
        if isinstance(cell, Geometry):
            c0, thin = cell.c0, bool(self.width) and cell.thinnest < self.width * (1 - 1e-9)
            feature, cell = f"{100 * self.width:.3g} %", cell.pixels(cell.measuring_size)
        else:
            c0, feature = float(volume_fraction(cell, cell.ndim)), f"{self.pixels} pixels"
            thin = (
                cell.ndim == 2
                and self.pixels > 1
                and smallest_feature(cell, self.pixels) < self.pixels
            )
        if self.size and self.min_width:
            feature = f"{self.width * self.size:.3g} mm"
        low, high = self.c0
        slack = max(1e-12, (1e-3 - (high - low)) / 2)  # No shape has an exact fraction.
        broken = {
            f"c0 from {low:g} to {high:g}": not low - slack <= c0 <= high + slack,
            f"{self.symmetry} symmetry": not is_symmetric(off_screen(cell), self.group),
            "a connected stiff phase": self.connected
            and not connectivity(cell, stiff_phase).is_connected,
            "open cavities": self.drains and connectivity(cell, 1 - stiff_phase).islands,
            f"a smallest feature of {feature}": thin,
        }
        return tuple(words for words, is_broken in broken.items() if is_broken)
