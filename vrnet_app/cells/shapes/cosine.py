"""Cells from thresholded cosine fields, ψ(x) = Σ A[m, n] cos 2π(m x1 + n x2).

Rows of A go with x1, columns with x2, and its centre is the mode (0, 0).
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from vrnet_app.cells.pixels import SIZE, Cells
from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import (
    Array,
    Floats,
    finite_array,
    finite_number,
    like,
    namespace,
    whole_number,
)

MAX_MODES = 11
MODE_COUNTS = (3, 5, 7, 9, 11)
MAX_RASTER, MAX_VOLUME_RASTER = 8192, 256
CONSTANT_FIELD = (
    "These amplitudes give a constant field, which no threshold can cut into two phases. The "
    "centre entry has no effect and A[m, n] cancels an opposite A[-m, -n]: change another entry."
)


def as_amplitudes(amplitudes: ArrayLike) -> Floats:
    """A user's amplitude matrices (..., M1, M2), with odd sides of at most 11."""
    A = finite_array(amplitudes, "The amplitude matrix")
    if A.ndim < 2:
        raise InputError(f"The amplitudes must form a matrix, but their shape is {A.shape}.")
    if any(side % 2 == 0 or side > MAX_MODES for side in A.shape[-2:]):
        raise InputError(
            f"The amplitude matrix is {A.shape[-2]}×{A.shape[-1]}. Each side must be odd and at "
            f"most {MAX_MODES}, with the mode (0, 0) in the centre."
        )
    return A


def as_threshold(tau: ArrayLike) -> Floats:
    """A user's thresholds, each from 0 to 1."""
    values = finite_array(tau, "The threshold τ")
    outside = (values < 0) | (values > 1)
    if outside.any():
        raise InputError(f"The threshold τ = {values[outside][0]:g} must lie from 0 to 1.")
    return values


def pad_amplitudes(amplitudes: ArrayLike, modes: int = MAX_MODES) -> Floats:
    """Amplitudes in the centre of a zero matrix (..., modes, modes). The field is the same.

    Args:
        amplitudes: The weights (..., M1, M2) of the cosine waves. Both sizes are odd.
        modes: The odd side of the new matrix.

    >>> import numpy as np
    >>> import vrnet_app as vr
    >>> vr.pad_amplitudes(np.ones((3, 3)), 5).shape
    (5, 5)
    """
    A, modes = as_amplitudes(amplitudes), whole_number(modes, "modes", 1)
    if modes % 2 == 0 or modes < max(A.shape[-2:]):
        raise InputError(f"Cannot pad a {A.shape[-2]}×{A.shape[-1]} matrix to {modes}×{modes}.")
    margins = [((modes - side) // 2,) * 2 for side in A.shape[-2:]]
    return np.pad(A, [(0, 0)] * (A.ndim - 2) + margins)


def resize_amplitudes(amplitudes: ArrayLike, modes: int) -> Floats:
    """Amplitudes (..., modes, modes), padded with zeros or without their higher modes."""
    low = (MAX_MODES - modes) // 2
    return pad_amplitudes(amplitudes)[..., low : low + modes, low : low + modes]


@lru_cache(maxsize=32)
def _waves(modes: int, size: int) -> tuple[Floats, Floats]:
    x = (np.arange(size) + 0.5) / size - 0.5
    angle = 2 * np.pi * np.outer(np.arange(modes) - modes // 2, x)
    return np.cos(angle), np.sin(angle)


def raw_field(A: Array, size: int, rows: int | None = None) -> Array:
    """ψ (..., size, size) at the pixel centres, or its first `rows`, in NumPy or torch."""
    cos1, sin1 = (like(wave, A) for wave in _waves(A.shape[-2], size))
    cos2, sin2 = (like(wave[:, :rows], A) for wave in _waves(A.shape[-1], size))
    # cos(a + b) = cos a cos b − sin a sin b, and x2 falls as the row index grows.
    return cos2.mT @ (A.mT @ cos1) + sin2.mT @ (A.mT @ sin1)


def range_normalize(field: Array) -> Array:
    """The field (..., H, W) scaled to run from 0 to 1."""
    xp = namespace(field)
    low = xp.amin(field, (-2, -1))[..., None, None]
    high = xp.amax(field, (-2, -1))[..., None, None]
    return (field - low) / (high - low).clip(min=1e-30)


def cosine_field(amplitudes: ArrayLike, size: int = SIZE) -> Floats:
    """The range-normalized field (..., size, size) of amplitudes (..., M1, M2).

    Args:
        amplitudes: The weights (..., M1, M2) of the cosine waves. Both sizes are odd.
        size: The number of pixels along each side.

    >>> import vrnet_app as vr
    >>> vr.cosine_field([[1], [0], [1]], size=4)[0].round(1).tolist()
    [0.0, 1.0, 1.0, 0.0]
    """
    A = as_amplitudes(amplitudes)
    size = whole_number(size, "The raster size", 2, MAX_RASTER)
    A[..., A.shape[-2] // 2, A.shape[-1] // 2] = 0
    scale = np.abs(A).max((-2, -1), keepdims=True)
    return _normalized(raw_field(A / np.where(scale > 0, scale, 1), size))


def _normalized(field: Floats) -> Floats:
    if (np.ptp(field, axis=(-2, -1)) < 1e-10).any():
        raise InputError(CONSTANT_FIELD)
    # Values that are equal on paper must fall on the same side of τ, whatever the round-off.
    return range_normalize(field + field[..., ::-1, ::-1]).round(12)


def threshold(field: Floats, tau: ArrayLike) -> Cells:
    """Phase 1 where the field (..., H, W) is at least τ (...)."""
    tau = as_threshold(tau)
    try:
        return (field >= tau[..., None, None]).astype(np.uint8)
    except ValueError:
        raise InputError(
            f"Thresholds of shape {tau.shape} do not fit a batch of shape {field.shape[:-2]}."
        ) from None


def render(amplitudes: ArrayLike, tau: ArrayLike, size: int = SIZE) -> Cells:
    """The cell (..., size, size) of amplitudes (..., M1, M2) and thresholds (...).

    Args:
        amplitudes: The weights (..., M1, M2) of the cosine waves. Both sizes are odd.
        tau: The threshold, from 0 to 1. Phase 1 is where the field reaches it.
        size: The number of pixels along each side.

    >>> import vrnet_app as vr
    >>> vr.render([[1], [0], [1]], tau=0.5, size=8)[0].tolist()
    [0, 0, 1, 1, 1, 1, 0, 0]
    """
    return threshold(cosine_field(amplitudes, size), tau)


def render_3d(amplitudes: ArrayLike, tau: float, size: int = 32) -> Cells:
    """The volume (size, size, size) of amplitudes A[l, m, n], whose axes go with x1, x2 and x3.

    Args:
        amplitudes: The weights (M1, M2, M3) of the cosine waves. All three sizes are odd.
        tau: The threshold, from 0 to 1. Phase 1 is where the field reaches it.
        size: The number of voxels along each side.

    >>> import vrnet_app as vr
    >>> vr.render_3d([[[1, 0, 1]]], tau=0.5, size=8)[0, 0].tolist()
    [0, 0, 1, 1, 1, 1, 0, 0]
    """
    A = finite_array(amplitudes, "The amplitude array")
    if A.ndim != 3 or any(side % 2 == 0 or side > MAX_MODES for side in A.shape):
        raise InputError(
            f"A volume's amplitudes have three odd sides of at most {MAX_MODES}, not {A.shape}."
        )
    size = whole_number(size, "The raster size", 2, MAX_VOLUME_RASTER)
    A[tuple(side // 2 for side in A.shape)] = 0
    waves = [cos + 1j * sin for cos, sin in (_waves(side, size) for side in A.shape)]
    field = np.einsum("lmn,li,mj,nk->ijk", A / (np.abs(A).max() or 1), *waves, optimize=True).real
    flat = threshold(_normalized(field.reshape(size, -1)), finite_number(tau, "The threshold τ"))
    return flat.reshape(field.shape)


def sweep_thresholds(steps: int) -> Floats:
    """`steps` evenly spaced thresholds strictly between 0 and 1."""
    return np.arange(1, whole_number(steps, "The number of steps", 1, 10_000) + 1) / (steps + 1)
