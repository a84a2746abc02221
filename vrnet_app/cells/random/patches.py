"""Small random cells, with features as many pixels across as those of full cells.

A label is six numbers whatever the cell's size. A patch has a sixth of the pixels, so it costs a
sixth as much to solve and to learn from, and says more about each of its blocks.
"""

import numpy as np
from scipy import fft, ndimage

from vrnet_app.cells.pixels import SIZE, Cells
from vrnet_app.cells.random.drawing import (
    Mask,
    Rng,
    gaussian_field,
    local_axes,
    log_uniform,
    mirrored,
    struts,
)
from vrnet_app.cells.random.families import triangulation
from vrnet_app.mechanics.arrays import Floats

PATCH = 40


def _waves(rng: Rng) -> Floats:
    """A field with the wavelengths of a cosine design of 5×5 to 15×15 modes."""
    reach = int(rng.choice([1, 2, 2, 2, 2, 3]))
    k = np.abs(fft.fftfreq(PATCH, 1 / PATCH))
    band = np.maximum.outer(k, k) <= reach
    return fft.ifft2(band * (rng.normal(size=(*band.shape, 2)) @ [1, 1j])).real


def _blobs(rng: Rng) -> Floats:
    """A Gaussian field, rough half the time, as the outlines in a micrograph are."""
    waves = log_uniform(rng, 0.8, 5)
    field = gaussian_field(rng, waves * rng.random(), waves * rng.uniform(0.4, 0.8), PATCH)
    return field + (rng.random() < 0.5) * rng.uniform(0, 0.7) * gaussian_field(rng, 0, 8, PATCH)


def _members(rng: Rng) -> Mask:
    """Straight members from 2 to 12 pixels wide, with sharp or filleted joints."""
    segments = triangulation(rng, int(rng.integers(1, 4)), rng.uniform(0.6, 1.1))
    widths = log_uniform(rng, 2.2, 9) / PATCH * rng.uniform(0.8, 1.3, len(segments))
    solid = struts(segments, widths, PATCH)
    if rng.random() < 0.5:
        return solid
    return ndimage.gaussian_filter(1.0 * solid, rng.uniform(0.8, 2), mode="wrap") > 0.42


def _particles(rng: Rng) -> Mask:
    """Ellipses and rectangles, as particles or as holes."""
    mask = np.zeros((PATCH, PATCH), bool)
    for _ in range(count := int(rng.integers(1, 9))):
        angle, power = rng.uniform(0, np.pi) * (rng.random() < 0.7), rng.choice([2, 2, 12])
        axes = np.abs(local_axes(rng.random(2), angle, PATCH))
        radii = rng.uniform(0.2, 0.65, (2, 1, 1)) / count**0.5
        mask |= ((axes / radii) ** power).sum(0) <= 1
    return mask if rng.random() < 0.35 else ~mask


def random_patch(rng: Rng, least: float) -> Cells:
    """A cell (40, 40). Where it is a field's level set, c0 is from `least` to 0.9."""
    kind = rng.random()
    if kind < 0.66:
        field = _waves(rng) if kind < 0.46 else _blobs(rng)
        solid = field < np.quantile(field, rng.uniform(least, 0.9 if rng.random() < 0.5 else 0.75))
    elif kind < 0.72:
        field = gaussian_field(rng, rng.uniform(1, 3.5) * PATCH / SIZE, 0.6, PATCH)
        solid = np.abs(field - rng.normal(0, 0.3)) < rng.uniform(0.2, 0.9)
    else:
        solid = _members(rng) if kind < 0.92 else _particles(rng)
    return (~solid).astype(np.uint8)


def _speckles(rng: Rng) -> Mask:
    """Grains of a few pixels, as in a micrograph that barely resolves them."""
    waves = rng.uniform(3, 9)
    field = gaussian_field(rng, waves * rng.uniform(0, 0.7), waves * rng.uniform(0.5, 0.9), PATCH)
    return field < np.quantile(field, rng.uniform(0.5, 0.92))


def _cracked(rng: Rng) -> Mask:
    """Coarse shapes with slivers of either phase, which taper to a point."""
    field = gaussian_field(rng, 0, rng.uniform(0.6, 1.5), PATCH)
    mask = field < np.quantile(field, rng.uniform(0.45, 1))
    for _ in range(int(rng.integers(1, 6))):
        along, across = np.abs(local_axes(rng.random(2), rng.uniform(0, np.pi), PATCH))
        sliver = along / rng.uniform(0.2, 0.5) + across / log_uniform(rng, 0.012, 0.2) <= 1
        mask[sliver] = rng.random() < 0.3
    return mask


def detailed_patch(rng: Rng, least: float) -> Cells:
    """A cell (40, 40) with detail of a pixel or two. Below `least` = ½ its phases may swap."""
    solid = (_speckles if rng.random() < 0.35 else _cracked)(rng)
    return (solid == (least < 0.5 and rng.random() < 0.35)).astype(np.uint8)


def _stroke(rng: Rng, width: float, size: int) -> Mask:
    """A bar, a wedge or an arc that is `width` pixels wide, often along an axis or a diagonal."""
    angle = rng.uniform(0, 2 * np.pi) if rng.random() < 0.6 else np.pi / 4 * rng.integers(8)
    along, across = size * np.array(local_axes(rng.random(2), angle, size))
    kind, reach = rng.random(), rng.uniform(0.15, 0.6) * size
    if kind < 0.3:
        on_circle = np.abs(np.hypot(along, across) - 0.7 * reach) <= width / 2
        return on_circle & (along > rng.uniform(-reach, 0))
    if kind < 0.5:
        return (np.abs(along) < reach) & (np.abs(across) < width * (1 - along / reach))
    power = rng.choice([2, 12])
    beyond = (np.abs(along) - reach).clip(min=0)
    return beyond**power + np.abs(across) ** power <= (width / 2) ** power


def sketch(rng: Rng, least: float, size: int = PATCH) -> Cells:
    """Strokes that are drawn over each other, mostly in the phase that the ground is not.

    Their dead ends, cracks and chance contacts are where a network errs. Where `least` is ½ or
    more the soft phase is a void, so more strokes of solid are drawn, to hold together.
    """
    is_cut, width = rng.random() < 0.5, log_uniform(rng, 1.8, 10)
    cover = rng.uniform(0.05, 0.5) if is_cut else rng.uniform(0.6 * least, 0.6)
    drawn = np.zeros((size, size), bool)
    while drawn.mean() < cover:
        drawn[_stroke(rng, width * rng.uniform(0.8, 1.3), size)] = rng.random() < 0.92
    return (mirrored(rng, drawn, 0.3) == is_cut).astype(np.uint8)
