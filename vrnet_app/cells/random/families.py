"""Random cells that no cosine field gives. Each generator draws the solid, which is phase 0."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage
from scipy.spatial import Delaunay, Voronoi

from vrnet_app.cells.pixels import SIZE, Cells, resample
from vrnet_app.cells.random.drawing import (
    Mask,
    Rng,
    central,
    gaussian_field,
    local_axes,
    log_uniform,
    mirrored,
    struts,
    tiled,
)
from vrnet_app.cells.random.patterns import PATTERNS
from vrnet_app.mechanics.arrays import Floats


def triangulation(rng: Rng, nodes: int, kept: float) -> Floats:
    """A share of the edges (n, 2, 2) of a periodic Delaunay triangulation."""
    points = tiled(rng.random((nodes, 2)))
    triangles = Delaunay(points).simplices
    edges = np.unique(np.sort(triangles[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2)), axis=0)
    segments = central(points[edges])
    return segments[rng.random(len(segments)) < kept]


def trusses(rng: Rng) -> Mask:
    """Thin struts between random nodes or on a square grid with diagonals."""
    if rng.random() < 0.6:
        segments = triangulation(rng, int(rng.integers(2, 14)), rng.uniform(0.5, 1.1))
    else:
        n = int(rng.integers(1, 5))
        steps = np.array([[1, 0], [0, 1], [1, 1], [1, -1]])
        segments = np.array([[p, p + step] for p in np.ndindex(n, n) for step in steps]) / n
        segments = segments[rng.random(len(segments)) < rng.uniform(0.4, 1)] + rng.random(2)
    widths = log_uniform(rng, 0.018, 0.11) * rng.uniform(1 - rng.random() / 3, 1.2, len(segments))
    return mirrored(rng, struts(segments, widths), 0.5)


def honeycombs(rng: Rng) -> Mask:
    """Hexagonal cells, re-entrant where the upright walls are longer than half a period."""
    columns, rows = int(rng.integers(1, 5)), int(rng.integers(1, 3))
    h, skew = rng.uniform(0.08, 0.43), rng.normal(0, 0.08) * (rng.random() < 0.3)
    top = np.array([skew, h])
    unit = np.array([[-top, top], [top, (0.5, 0.5) - top], [top, (-0.5, 0.5) - top]])
    motif = np.concatenate([unit, unit + 0.5])
    segments = np.concatenate([motif + p for p in np.ndindex(columns, rows)]) / (columns, rows)
    width = log_uniform(rng, 0.018, 0.22 / max(columns, rows))
    return struts(segments, np.resize(width * np.array([rng.uniform(1, 2), 1, 1]), len(segments)))


def pixels(rng: Rng) -> Mask:
    """Random squares, from a few large ones down to noise."""
    n = int(rng.choice([4, 5, 6, 7, 8, 10, 10, 12, 16, 20, 25, 32, 50, 100]))
    pattern = rng.random((n, n)) < rng.uniform(0.25, 0.9)
    return mirrored(rng, resample(pattern, (SIZE, SIZE)) == 1, 0.5)


def ellipses(rng: Rng) -> Mask:
    """Discs or ellipses, apart or overlapping, as particles or as holes."""
    count, apart = int(log_uniform(rng, 1, 50)), rng.random() < 0.5
    radius = np.sqrt(rng.uniform(0.1, 0.9) / count / np.pi)
    slender = 1 if rng.random() < 0.4 else rng.uniform(1, 2.5)
    mask = np.zeros((SIZE, SIZE), dtype=bool)
    for _ in range(3 * count if apart else count):
        r, stretch = radius * rng.uniform(0.6, 1.2), rng.uniform(1, slender)
        along, across = local_axes(rng.random(2), rng.uniform(0, np.pi))
        shape = (along / stretch) ** 2 + (across * stretch) ** 2 <= r**2
        if not (apart and (shape & mask).any()):
            mask |= shape
    return mirrored(rng, mask if rng.random() < 0.35 else ~mask, 0.4)


def fields(rng: Rng) -> Mask:
    """Level sets of Gaussian fields without a centre of symmetry, some with rough outlines."""
    waves = log_uniform(rng, 1, 14)
    field = gaussian_field(rng, waves * rng.random(), waves * rng.uniform(0.3, 0.8))
    if rng.random() < 0.3:
        field += rng.uniform(0, 0.5) * gaussian_field(rng, 0, 18)
    return field < np.quantile(field, rng.uniform(0.15, 0.95))


def organic(rng: Rng) -> Mask:
    """Shapes like those of topology optimization: curved members with filleted joints."""
    if rng.random() < 0.5:
        field = gaussian_field(rng, rng.uniform(1, 3.5), 1) - rng.normal(0, 0.3)
        solid = np.abs(field) < rng.uniform(0.2, 0.9)
    else:
        segments = triangulation(rng, int(rng.integers(3, 16)), rng.uniform(0.5, 0.85))
        solid = struts(segments, rng.uniform(0.03, rng.uniform(0.05, 0.2), len(segments)))
    density = mirrored(rng, solid, 0.6).astype(float)
    return ndimage.gaussian_filter(density, rng.uniform(0.8, 3), mode="wrap") > 0.42


def foams(rng: Rng) -> Mask:
    """The walls of a Voronoi tessellation."""
    seeds = int(rng.integers(4, 17))
    diagram = Voronoi(tiled(rng.random((seeds, 2))))
    ridges = np.array([ridge for ridge in diagram.ridge_vertices if min(ridge) >= 0])
    return struts(central(diagram.vertices[ridges]), rng.uniform(0.15, 0.5) / np.sqrt(seeds))


def polygons(rng: Rng) -> Mask:
    """Overlapping triangles, squares and pentagons, as particles or as holes."""
    count = int(rng.integers(2, 16))
    radius = np.sqrt(rng.uniform(0.15, 0.9) / count) / 2
    mask = np.zeros((SIZE, SIZE), dtype=bool)
    for _ in range(count):
        along, across = local_axes(rng.random(2), rng.uniform(0, 2 * np.pi))
        normals = np.linspace(0, 2 * np.pi, rng.integers(3, 6), endpoint=False)[:, None, None]
        reach = (along * np.cos(normals) + across * np.sin(normals)).max(0)
        mask |= reach <= radius * rng.uniform(0.7, 1.2)
    return mask if rng.random() < 0.5 else ~mask


_DRAWS = (trusses, honeycombs, pixels, ellipses, fields, organic, foams, polygons, *PATTERNS)
FAMILIES: dict[str, Callable[[Rng], Mask]] = {draw.__name__: draw for draw in _DRAWS}


def random_cell(family: str, rng: Rng) -> Cells:
    """A cell (100, 100) of a family, with c0 from 0.01 to 0.99.

    Args:
        family: The kind of structure, such as "ellipses". An unknown name gets the list.
        rng: A NumPy random generator.

    >>> import numpy as np
    >>> import vrnet_app as vr
    >>> vr.random_cell("ellipses", np.random.default_rng(0)).shape
    (100, 100)
    """
    while True:
        solid = FAMILIES[family](rng)
        if 0.01 <= solid.mean() <= 0.99:
            return (~solid).astype(np.uint8)
