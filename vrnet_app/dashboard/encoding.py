"""Numbers on their way to the browser, which looks them up and draws them but computes nothing."""

import base64
import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.summary import DIRECTIONAL

ANGLES = np.arange(0.0, 180.0, 1.5)


def packed(values: ArrayLike, dtype: str = "float32") -> dict[str, Any]:
    """An array as base64, which `unpack` in web/common.js turns into a typed array."""
    with np.errstate(over="ignore"):
        array = np.ascontiguousarray(values, dtype=np.dtype(dtype).newbyteorder("<"))
    return {"dtype": dtype, "data": base64.b64encode(array.tobytes()).decode()}


def to_json(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), allow_nan=False)


def polar(C: Floats, quantity: str = "E") -> dict[str, Any]:
    """A directional modulus over half a turn, for each Mandel matrix (..., 3, 3)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return packed(DIRECTIONAL[quantity](C, ANGLES))
