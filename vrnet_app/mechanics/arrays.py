"""What lets one formula serve NumPy arrays and torch tensors, without importing torch."""

import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrnet_app.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Array: TypeAlias = Any
"""A NumPy array or a torch tensor. A function returns the kind that it was given."""


def namespace(array: Array) -> Any:
    """The module, `torch` or `numpy`, that `array` belongs to."""
    torch = sys.modules.get("torch")
    is_tensor = isinstance(array, getattr(torch, "Tensor", ()))
    return torch if is_tensor else np


def as_array(values: Array) -> Array:
    """A tensor as it is, anything else as a float64 NumPy array."""
    return np.asarray(values, dtype=float) if namespace(values) is np else values


def like(values: Array, array: Array) -> Array:
    """`values` with the kind, precision and device of `array`."""
    xp = namespace(array)
    if xp is np:
        return np.asarray(values, dtype=float)
    return xp.as_tensor(values, dtype=array.dtype, device=array.device)


def finite_array(values: ArrayLike, name: str) -> Floats:
    """A user's numbers as float64, or one message that says what is wrong with them."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "biuf":
            raise TypeError
        array = given.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold real numbers, in rows of equal length.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity. Every entry must be a finite number.")
    return array


def finite_number(value: Any, name: str) -> float:
    """A user's single number as a float, or one message that says what is wrong with it."""
    array = np.asarray(value if np.isscalar(value) or hasattr(value, "ndim") else None)
    if array.ndim or array.dtype.kind not in "iuf" or not np.isfinite(array):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(array)


def whole_number(value: Any, name: str, least: int, most: int | None = None) -> int:
    """A user's count, checked against its range."""
    is_whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if not is_whole or value < least or (most is not None and value > most):
        span = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}.")
    return int(value)
