"""How much of each voxel of a grid a 3D shape fills."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vrnet_app.caching import compiled
from vrnet_app.cells.geometry import Geometry
from vrnet_app.mechanics.arrays import Floats

_SLAB = 2**19


@compiled(nogil=True, error_model="numpy")
def _fill(level: Floats, shares: Floats) -> None:
    """Phase 0's shares, from the level at the voxels' centres and at one more layer all round.

    The share falls from 1 to 0 over one step along the steepest axis. So any plane gets its exact
    volume, however it lines up with the grid, and the ridge along a wall's middle does no harm.
    """
    half, tiny = np.float32(0.5), np.float32(1e-30)
    for x, y in np.ndindex(shares.shape[:2]):
        row, out = level[x + 1, y + 1], shares[x, y]
        a, b, c, d = level[x, y + 1], level[x + 2, y + 1], level[x + 1, y], level[x + 1, y + 2]
        for z in range(len(out)):
            own = row[z + 1]
            across = max(abs(a[z + 1] - own), abs(b[z + 1] - own), abs(c[z + 1] - own))
            step = max(across, abs(d[z + 1] - own), abs(row[z] - own), abs(row[z + 2] - own), tiny)
            out[z] = min(max(half - own / step, half - half), half + half)


def sample_shares(geometry: Geometry, counts: Floats, mirrors: Sequence[bool]) -> Floats:
    """Phase 0's share of each voxel of a grid with these counts, between the mirror planes."""
    x, y, z = (
        (np.arange(-1, count // (1 + mirrored) + 1) + 0.5) / count % 1
        for count, mirrored in zip(counts, mirrors, strict=True)
    )
    shares: Any = np.empty((len(x) - 2, len(y) - 2, len(z) - 2), np.float32)
    for first in range(0, len(shares), step := max(8, _SLAB // (len(y) * len(z)))):
        level = geometry.level(x[first : first + step + 2], y, z)
        _fill(np.ascontiguousarray(level, np.float32), shares[first : first + step])
    return shares
