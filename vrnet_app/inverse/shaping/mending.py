"""What gradients on a grid do not see: a shape's true widths, and its loose pieces."""

from itertools import product

import numpy as np
from scipy import ndimage

from vrnet_app.cells.geometry import Geometry, slope
from vrnet_app.cells.groups import pixel_orbits
from vrnet_app.cells.measures.pieces import pieces
from vrnet_app.cells.measures.widths import features
from vrnet_app.inverse.shaping.demands import Linear
from vrnet_app.inverse.shaping.descent import Descent, design_width
from vrnet_app.inverse.shaping.draining import drill
from vrnet_app.mechanics.arrays import Floats

SPARE = {2: 1.025, 3: 1.06}
"""By dimension, how much wider than the least width a feature is drawn."""
_WATCHED, _MOST_PLACES = 1.15, 60
PRIORITY = 1.0
"""Of a share of the width, beside the same share of error."""
_SAMPLES = {2: 250, 3: 64}
_AT_ONCE = 2**23
"""The most values of fields that are held at a time."""


def _stamps(points: Floats, size: int) -> Floats:
    """The weights (k, *grid) that interpolate a field at points (k, d)."""
    place = points * size - 0.5
    stamps, base = np.zeros((len(points), *[size] * points.shape[1])), np.floor(place).astype(int)
    for corner in product((0, 1), repeat=points.shape[1]):
        weights = (1 - np.abs(base + corner - place)).prod(1)
        stamps[(np.arange(len(points)), *((base + corner) % size).T)] += weights
    return stamps


def width_limits(descent: Descent, geometry: Geometry, width: float) -> Linear:
    """An inequality for each narrow place: it is at most 0 where that is `width` wide.

    A face moves by the change of the field over its slope.
    """
    basis, d = descent.basis, geometry.dimension
    both = features(geometry, min(_WATCHED * width, 0.45), geometry.samples(_SAMPLES[d], 1.5))
    centres, widths, across = (np.concatenate(x) for x in zip(*both, strict=True))
    is_stiff = (
        np.repeat([0, 1], [len(phase.widths) for phase in both]) == descent.brief.phases.stiffer
    )
    bins = pixel_orbits(2 * round(0.7 / width), d, basis.group)
    order = np.argsort(widths, kind="stable")
    places = 2 * bins[tuple((centres * len(bins)).astype(int).T % len(bins))] + is_stiff
    rows = order[np.sort(np.unique(places[order], return_index=True)[1])][:_MOST_PLACES]
    if not len(rows):
        return Linear(np.zeros(0), np.zeros((0, len(descent.x))))
    steepness = slope(basis.field(descent.x)) * basis.size

    def growth(some: np.ndarray) -> Floats:
        total = np.zeros((len(some), *steepness.shape))
        for side in (-0.5, 0.5):
            stamps = _stamps(centres[some] + side * widths[some, None] * across[some], basis.size)
            total += (stamps.T / np.tensordot(stamps, steepness, d).clip(0.5)).T
        return basis.pull(total)

    parts = np.array_split(rows, min(len(rows), 1 + len(rows) * steepness.size // _AT_ONCE))
    slopes = np.where(is_stiff[rows], -1, 1)[:, None] * np.concatenate([*map(growth, parts)])
    return Linear(PRIORITY * (1 - widths[rows] / width), PRIORITY * slopes / width)


def _small_pieces(mask: np.ndarray, least: float) -> np.ndarray:
    """The islands in a mask that have fewer than `least` pixels."""
    labels, ranks = pieces(mask)
    small = (ranks == 0) & (np.bincount(labels[mask], minlength=len(ranks)) < least)
    return np.r_[small, False][labels]


def tidy(descent: Descent, bearing: float = 0.5) -> None:
    """Remove the specks of either phase, and the stiff islands where none are wanted.

    An island is what hangs on nothing where the field is above `bearing`.
    """
    brief, basis = descent.brief, descent.basis
    field = basis.field(descent.x)
    stiff = field > 0.5
    speck = 0.5 * (design_width(brief) * basis.size) ** stiff.ndim
    loose = brief.constraints.connected or brief.has_void
    for mask, is_stiff in (
        (
            _small_pieces(stiff, speck) | (loose & stiff & _small_pieces(field > bearing, np.inf)),
            False,
        ),
        (_small_pieces(~stiff, speck * (1 + 15 * brief.constraints.drains)), True),
    ):
        if mask.any() and mask.sum() < (stiff != is_stiff).sum():
            around = ndimage.maximum_filter(mask, 2 * round(0.4 * basis.radius) + 1, mode="wrap")
            descent.x = np.minimum(basis.painted(descent.x, around, is_stiff), descent.high)
    if brief.constraints.drains:
        drill(descent)
