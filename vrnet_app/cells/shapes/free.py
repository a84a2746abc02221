"""Free-form geometries: a periodic cubic B-spline over a grid of control values, cut at τ."""

import base64
import binascii
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy import ndimage, sparse

from vrnet_app.caching import cached
from vrnet_app.cells.geometry import Geometry
from vrnet_app.cells.shapes.thresholded import Thresholded
from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import Floats, finite_array, whole_number

STEPS = 4096
"""Control values are multiples of 1/STEPS, so that a file holds them exactly and briefly."""
MAX_CONTROLS = 128**3
_SMOOTH = 48
"""The usual grids see every wall of a 3D shape with up to this many controls along a side."""


def spline_weights(x: Floats, count: int) -> sparse.csr_array:
    """(len(x), count): what each of `count` controls, at the pixel centres, adds at the points."""
    place = np.asarray(x) * count - 0.5
    t = place - np.floor(place)
    cubics = [(1 - t) ** 3, 4 - 3 * t**2 * (2 - t), 4 - 3 * (1 - t) ** 2 * (1 + t), t**3]
    columns = (np.floor(place).astype(int)[:, None] + np.arange(-1, 3)) % count
    rows = np.repeat(np.arange(len(place)), 4)
    entries = np.stack(cubics, 1).ravel() / 6
    return sparse.csr_array((entries, (rows, columns.ravel())), shape=(len(place), count))


def spline(controls: Floats, *axes: Floats) -> Floats:
    """The spline of controls [x1, x2(, x3)] on the grid that 1D coordinates span."""
    for x in axes:  # Each product moves its axis to the end.
        product = spline_weights(x, len(controls)) @ controls.reshape(len(controls), -1)
        controls = product.T.reshape(*controls.shape[1:], -1)
    return controls


@dataclass(frozen=True, eq=False)
class FreeGeometry(Thresholded):
    """A shape of any topology, in a square or a cube."""

    controls: Floats = field(repr=False)
    """[x1, x2(, x3)], from 0 to 1, at the centres of a grid's pixels."""
    tau: float = 0.5

    def __post_init__(self) -> None:
        controls = finite_array(self.controls, "The control values")
        if controls.ndim not in (2, 3) or min(controls.shape) < 4 or controls.size > MAX_CONTROLS:
            raise InputError(
                f"Control values of shape {controls.shape} are no 2D or 3D grid with at least 4 "
                "on a side and at most 128³ in all."
            )
        if controls.min() < -1e-6 or controls.max() > 1 + 1e-6:
            raise InputError("The control values must lie from 0 to 1. Scale them to that range.")
        object.__setattr__(self, "controls", np.rint(controls * STEPS) / STEPS + 0.0)
        self._check_threshold()

    @property
    def extent(self) -> tuple[float, ...]:
        return (1.0,) * self.controls.ndim

    def values(self, *axes: Floats) -> Floats:
        return spline(self.controls, *axes)

    def samples(self, usual: int, fineness: float = 1.0) -> int:
        if self.dimension == 2 or len(self.controls) <= _SMOOTH:
            return usual
        return max(usual, 2 * round(fineness * min(len(self.controls), 128) / 2))

    @cached
    def c0(self) -> float:
        """The fraction of phase 0 in the shape itself, not in a raster of it."""
        if not (size := min(self.samples(0, 4), 384)):
            return super().c0
        from vrnet_app.cells.measures.shares import sample_shares  # It loads numba.

        return float(sample_shares(self, np.full(3, size), (False,) * 3).mean(dtype=float))

    def inverted(self) -> Self:
        return replace(self, controls=1 - self.controls, tau=1 - self.tau)

    def to_dict(self) -> dict[str, Any]:
        packed = zlib.compress((self.controls * STEPS).astype("<u2").tobytes(), 9)
        controls = {"shape": list(self.controls.shape), "data": base64.b64encode(packed).decode()}
        return {"family": "free", "controls": controls, "tau": self.tau}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        try:
            shape = [whole_number(n, "Each side", 4, 1024) for n in stored["controls"]["shape"]]
            packed = base64.b64decode(stored["controls"]["data"], validate=True)
            reader = zlib.decompressobj()
            content = reader.decompress(packed, 2 * min(math.prod(shape), MAX_CONTROLS) + 1)
            controls = np.frombuffer(content, "<u2").reshape(shape) / STEPS
            if not reader.eof:
                raise ValueError
        except (KeyError, TypeError, ValueError, binascii.Error, zlib.error):
            raise InputError(
                'Its "controls" are damaged: they need a "shape", and "data" of that size.'
            ) from None
        return cls(controls, stored["tau"])


def drawable(geometry: Geometry, size: int) -> Geometry:
    """The shape for a picture of `size` samples. Walls that would fall between them are widened."""
    if not isinstance(geometry, FreeGeometry) or geometry.samples(size) == size:
        return geometry
    widen = ndimage.minimum_filter if geometry.c0 < 0.5 else ndimage.maximum_filter
    reach = math.ceil(geometry.samples(size) / size)
    return replace(geometry, controls=widen(geometry.controls, reach, mode="wrap"))
