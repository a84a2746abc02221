"""Periodic drawing on a square raster. Points are (x1, x2) in cell lengths."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from vrnet_app.cells.pixels import SIZE
from vrnet_app.mechanics.arrays import Floats

Mask = NDArray[np.bool_]
Rng = np.random.Generator


def log_uniform(rng: Rng, low: float, high: float) -> float:
    """A number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def mirrored(rng: Rng, solid: Mask, chance: float) -> Mask:
    """With some chance, a mask with the symmetry that designed cells tend to have."""
    if rng.random() >= chance:
        return solid
    half, kind = len(solid) // 2, rng.integers(3)
    if kind == 0:
        return np.vstack([solid[:half], solid[:half][::-1, ::-1]])
    quarter = solid[:half, :half]
    if kind == 1:
        quarter = np.triu(quarter) | np.triu(quarter).T
    return np.pad(quarter, (0, half), mode="symmetric")


def offsets(point: Floats, size: int = SIZE) -> tuple[Floats, Floats]:
    """x1 (1, N) and x2 (N, 1) of every pixel, from the nearest periodic image of a point."""
    centres = (np.arange(size) + 0.5) / size
    x, y = centres[None, :] - point[0], centres[::-1, None] - point[1]
    return x - np.rint(x), y - np.rint(y)


def local_axes(centre: Floats, angle: float, size: int = SIZE) -> tuple[Floats, Floats]:
    """Every pixel's coordinates along and across the direction `angle`, in radians."""
    x, y = offsets(centre, size)
    return x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)


def struts(segments: Floats, widths: Floats | float, size: int = SIZE) -> Mask:
    """Round-ended bars along segments (n, 2, 2), of widths (n,) in cell lengths."""
    mask = np.zeros((size, size), dtype=bool)
    for (start, end), width in zip(segments, np.broadcast_to(widths, len(segments)), strict=True):
        dx, dy = end - start
        length = np.hypot(dx, dy)
        pieces = int(length / 0.5) + 1  # Short enough that only the nearest image matters.
        for piece in range(pieces):
            centre = start + (piece + 0.5) / pieces * (end - start)
            along, across = local_axes(centre, np.arctan2(dy, dx), size)
            beyond = (np.abs(along) - length / pieces / 2).clip(min=0)
            mask |= beyond**2 + across**2 <= (width / 2) ** 2
    return mask


def tiled(points: Floats) -> Floats:
    """Points (n, 2) with their images in the eight neighbouring cells, (9n, 2)."""
    return np.concatenate([points + np.array([i, j]) for i in (0, -1, 1) for j in (0, -1, 1)])


def central(segments: Floats) -> Floats:
    """Those segments (n, 2, 2) whose midpoints lie in the cell."""
    middle = segments.mean(1)
    return segments[((middle >= 0) & (middle < 1)).all(1)]


def gaussian_field(rng: Rng, waves: float, spread: float, size: int = SIZE) -> Floats:
    """A random field of unit variance whose wave numbers lie within about `spread` of `waves`.

    It is stretched, by up to 2:1, along a random direction.
    """
    k2, k1 = np.meshgrid(fft.fftfreq(size, 1 / size), fft.rfftfreq(size, 1 / size), indexing="ij")
    angle, stretch = rng.uniform(0, np.pi), 2 ** (rng.random() ** 2 / 2)
    c, s = np.cos(angle), np.sin(angle)
    k = np.hypot((c * k1 + s * k2) * stretch, (c * k2 - s * k1) / stretch)
    spectrum = fft.rfft2(rng.normal(size=(size, size))) * np.exp(-0.5 * ((k - waves) / spread) ** 2)
    spectrum[0, 0] = 0
    field = fft.irfft2(spectrum)
    return field / field.std()
