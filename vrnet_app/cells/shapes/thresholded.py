"""Geometries that cut a smooth field at a threshold τ."""

import dataclasses
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from vrnet_app.caching import cached
from vrnet_app.cells.geometry import PLAIN_SIZES, Geometry, on_screen, slope
from vrnet_app.cells.pixels import SIZE, Cells
from vrnet_app.cells.shapes.cosine import (
    as_amplitudes,
    as_threshold,
    cosine_field,
    raw_field,
    threshold,
)
from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import Floats, finite_number


class Thresholded(Geometry):
    """Phase 1 is where a field of about 0 to 1 is at least τ. So a larger τ thickens phase 0."""

    tau: float

    @abstractmethod
    def values(self, *axes: Floats) -> Floats:
        """The field, on a grid as `level` takes it."""

    @abstractmethod
    def inverted(self) -> Self:
        """The same shape with its phases swapped."""

    def level(self, *axes: Floats) -> Floats:
        return self.values(*axes) - self.tau

    def field(self, size: int | None = None) -> Floats:
        """The field at the pixel centres, laid out as `pixels` is."""
        return on_screen(
            self.at_centres(PLAIN_SIZES[self.dimension] if size is None else size) + self.tau
        )

    def at(self, tau: float) -> Self:
        """The same field, cut at another threshold."""
        return replace(self, tau=tau)  # type: ignore[type-var]

    def thickened(self, distance: float) -> Geometry:
        return Offset(self, distance)

    def _check_threshold(self) -> None:
        object.__setattr__(self, "tau", float(as_threshold(finite_number(self.tau, "tau"))))


@dataclass(frozen=True, eq=False)
class Offset(Geometry):
    """A smooth shape whose faces have moved along their normals, to first order. For checks."""

    base: Geometry
    distance: float

    @property
    def extent(self) -> tuple[float, ...]:
        return self.base.extent

    def level(self, *axes: Floats) -> Floats:
        """On a regular grid, over the whole cell or a part of it."""
        steps = [(x[1] - x[0]) % 1 if len(x) > 1 else 1e-3 for x in axes]
        wider = (np.r_[x[0] - h, x, x[-1] + h] % 1 for x, h in zip(axes, steps, strict=True))
        level = self.base.level(*wider)
        moved = level - self.distance * slope(level, np.multiply(steps, self.extent).tolist())
        return moved[(slice(1, -1),) * len(axes)]

    def samples(self, usual: int, fineness: float = 1.0) -> int:
        return self.base.samples(usual, fineness)

    def thickened(self, distance: float) -> Geometry:
        return Offset(self.base, self.distance + distance)

    def to_dict(self) -> dict[str, Any]:
        raise InputError("A thickened copy cannot be stored. Store the design, or move its τ.")


@dataclass(frozen=True, eq=False)
class CosineGeometry(Thresholded):
    """The shape of an amplitude matrix. τ refers to the field's range over 100×100 pixels."""

    amplitudes: Floats = dataclasses.field(repr=False)
    tau: float

    def __post_init__(self) -> None:
        A = as_amplitudes(self.amplitudes)
        if A.ndim != 2:
            raise InputError(f"A design has one amplitude matrix, not an array of shape {A.shape}.")
        cosine_field(A)  # It refuses a constant field.
        object.__setattr__(self, "amplitudes", A)
        self._check_threshold()

    @property
    def extent(self) -> tuple[float, ...]:
        return 1.0, 1.0

    @cached
    def _scaled(self) -> tuple[Floats, float]:
        """Amplitudes and a constant that give the normalized field."""
        A = self.amplitudes.copy()
        A[len(A) // 2, A.shape[1] // 2] = 0
        A /= np.abs(A).max()
        raster = raw_field(A, SIZE)
        return A / np.ptp(raster), float(-raster.min() / np.ptp(raster))

    def values(self, *axes: Floats) -> Floats:
        A, constant = self._scaled
        first, second = (
            np.exp(2j * np.pi * np.outer(np.arange(modes) - modes // 2, np.asarray(x) - 0.5))
            for modes, x in zip(A.shape, axes, strict=True)
        )
        return (first.T @ A @ second).real + constant

    def field(self, size: int | None = None) -> Floats:
        return cosine_field(self.amplitudes) if size in (None, SIZE) else super().field(size)

    def pixels(self, size: int | None = None) -> Cells:
        return np.ascontiguousarray(threshold(self.field(size), self.tau))

    def inverted(self) -> Self:
        return replace(self, amplitudes=-self.amplitudes, tau=1 - self.tau)

    def to_dict(self) -> dict[str, Any]:
        return {"family": "cosine", "amplitudes": self.amplitudes.tolist(), "tau": self.tau}
