"""Densities on a grid, one for each set of symmetric pixels, smoothed by a cone filter."""

import numpy as np
from scipy import fft, ndimage

from vrnet_app.cells.groups import MIRRORED, folded, octant, pixel_orbits, unfolded
from vrnet_app.cells.shapes.free import FreeGeometry
from vrnet_app.inverse.shaping.basis import Basis
from vrnet_app.mechanics.arrays import Floats

RADIUS = 1.65
"""The filter's, in widths of the thinnest feature."""


def grid_sizes(width: float, dimension: int, group: str) -> tuple[int, int]:
    """The coarse and the fine grid for features of a width, as a share of the cell."""
    if dimension == 3:  # Mirror planes leave an eighth to solve.
        return (24, 48) if group in MIRRORED else (16, 32)
    return max(32, 4 * round(0.3 / width)), max(64, 8 * round(0.36 / width))


class Densities(Basis):
    span = (0.0, 1.0)

    def __init__(
        self, size: int, dimension: int, group: str, width: float, stiff: int, wider: float = 0
    ) -> None:
        """For features of `width`, or until it is refined of `wider`, as shares of the cell."""
        self.size, self.group, self.stiff, self.width = size, group, stiff, width
        width = max(width, wider)
        self.orbits = pixel_orbits(size, dimension, group)
        self.weights = np.bincount(self.orbits.ravel()).astype(float)
        self.axes = tuple(range(-dimension, 0))
        self.radius = max(RADIUS * width * size, 1.5)
        self.ridge = (width * size / self.radius) ** 2 / 4 * 1.15
        offsets = np.meshgrid(*[fft.fftfreq(size, 1 / size)] * dimension, indexing="ij")
        cone = np.maximum(self.radius - np.linalg.norm(offsets, axis=0), 0)
        self.cone = fft.rfftn(cone / cone.sum()).real
        at_centres = np.prod([(4 * (x == 0) + (np.abs(x) == 1)) / 6 for x in offsets], 0)
        self.kernel = self.cone * fft.rfftn(at_centres).real  # The spline smooths a little more.
        self.is_folded = dimension == 3 and group in MIRRORED
        """Whether the first octant stands for the cell, which saves most of the work."""
        self.own = octant(self.orbits) if self.is_folded else self.orbits
        self.members = np.unique(self.own, return_index=True)[1]

    def _smooth(self, values: Floats, kernel: Floats) -> Floats:
        """On the grid `own`. Between mirror planes, the cosine transform is the periodic one."""
        if self.is_folded:
            return fft.idctn(fft.dctn(values) * kernel[*map(slice, values.shape)])
        spectrum = fft.rfftn(values, axes=self.axes) * kernel
        return fft.irfftn(spectrum, self.orbits.shape, self.axes)

    def field(self, x: Floats) -> Floats:
        smooth = self._smooth(x[self.own], self.kernel)
        return unfolded(smooth) if self.is_folded else smooth

    def pull(self, gradients: Floats) -> Floats:
        pulled = np.zeros((len(gradients), len(self.weights)))
        for row, gradient in zip(pulled, gradients, strict=True):
            if gradient.any():
                own = gradient if gradient.shape == self.own.shape else folded(gradient)
                row[:] = np.bincount(self.own.ravel(), self._smooth(own, self.kernel).ravel())
        return pulled

    def geometry(self, x: Floats) -> FreeGeometry:
        # One member stands for its orbit, so that rounding cannot break the symmetry.
        stiff = self._smooth(x[self.own], self.cone).ravel()[self.members][self.orbits]
        return FreeGeometry(np.clip(stiff if self.stiff else 1 - stiff, 0, 1))

    def variables(self, densities: Floats) -> Floats:
        """From densities on a grid of any size, averaged over the symmetry."""
        zoom = self.size / len(densities)
        grid = ndimage.zoom(densities, zoom, order=1, mode="grid-wrap", grid_mode=True)
        return np.clip(np.bincount(self.orbits.ravel(), grid.ravel()) / self.weights, 0, 1)

    def refined(self, x: Floats) -> tuple[Basis, Floats]:
        d = self.orbits.ndim
        finer = Densities(
            grid_sizes(self.width, d, self.group)[1], d, self.group, self.width, self.stiff
        )
        return finer, finer.variables(x[self.orbits])

    def painted(self, x: Floats, mask: np.ndarray, stiff: bool) -> Floats:
        x = x.copy()
        x[self.orbits[mask]] = stiff
        return x
