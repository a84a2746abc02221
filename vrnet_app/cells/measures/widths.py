"""How thin a geometry's links, walls, gaps and islands are."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from vrnet_app.cells.measures.pieces import pieces
from vrnet_app.mechanics.arrays import Floats

if TYPE_CHECKING:
    from vrnet_app.cells.geometry import Geometry

SAMPLES = {2: 500, 3: 64}
WIDEST = 0.3
"""Widths are measured up to this share of the cell."""
PARALLEL = np.radians(6)
"""Faces count as opposite if each leans by less. Those that meet at a wider angle form a corner."""
_MOST_BALLS = 8000


class Features(NamedTuple):
    """The places where a phase is between two opposite faces, and the middles of its islands."""

    centres: Floats
    """(n, d), in widths of the cell."""
    widths: Floats
    """(n,), the diameter of the largest ball that fits there."""
    across: Floats
    """(n, d), the unit direction from one face to the other."""


def interface(level: Floats, spacing: Floats) -> tuple[Floats, Floats]:
    """Points (n, d) where grid edges cross the zero level, and unit normals out of phase 0."""
    steps: np.ndarray = np.eye(level.ndim, dtype=int)
    inside = level < 0

    def at(nodes: np.ndarray) -> Floats:
        return level[tuple((nodes % level.shape).T)]

    def gradient(nodes: np.ndarray) -> Floats:
        return np.stack([at(nodes + step) - at(nodes - step) for step in steps], -1) / spacing

    points, normals = [], []
    for axis, step in enumerate(steps):
        here = np.argwhere(inside != np.roll(inside, -1, axis))
        share = (at(here) / (at(here) - at(here + step)))[:, None]
        points.append((here + share * step) * spacing)
        normals.append((1 - share) * gradient(here) + share * gradient(here + step))
    normal = np.concatenate(normals)
    return np.concatenate(points), normal / np.linalg.norm(normal, axis=1)[:, None].clip(1e-300)


def _largest_balls(
    tree: KDTree, box: Floats, points: Floats, inward: Floats, widest: float, slack: float
) -> tuple[Floats, Floats]:
    """For each point, the radius of the largest empty ball that touches it, and the chord to where
    else that ball touches. A ball shrinks until it holds no point of the tree."""
    radii, chords = np.full(len(points), widest / 2), np.zeros_like(points)
    rows = np.arange(len(points))
    for _ in range(12):
        centres = points[rows] + radii[rows, None] * inward[rows]
        distance, nearest = tree.query(centres, distance_upper_bound=widest / 2)
        hit = distance < radii[rows] - slack
        rows, offsets = rows[hit], tree.data[nearest[hit]] - centres[hit]
        chords[rows] = offsets - box * np.rint(offsets / box) + radii[rows, None] * inward[rows]
        radii[rows] = (chords[rows] ** 2).sum(1) / (2 * (chords[rows] * inward[rows]).sum(1))
    return radii, chords


def features(
    geometry: "Geometry", widest: float = WIDEST, size: int | None = None, necks: bool = True
) -> tuple[Features, Features]:
    """Those of phase 0 and of phase 1 that are narrower than `widest`.

    `necks` also seeks necks and islands below the samples' size, and may take a corner for one.
    """
    size = size or geometry.samples(SAMPLES[geometry.dimension], 1.5)
    level, spacing = geometry.at_nodes(size), np.array(geometry.spacing(size))
    box, found = np.array(geometry.extent), []
    points, normals = interface(level, spacing)
    tree = KDTree(points % box, boxsize=box)
    step = 1 + len(points) // _MOST_BALLS
    sloped = normals.any(1)  # A wall that is one sample thin may have no normal.
    points, normals = points[sloped][::step], normals[sloped][::step]
    for mask, inward in ((level < 0, -normals), (level >= 0, normals)):
        labels, ranks = pieces(mask)

        def piece(places: Floats, labels: np.ndarray = labels) -> np.ndarray:
            return labels[tuple((np.rint(places / spacing).astype(int) % level.shape).T)]

        radii, chords = _largest_balls(tree, box, points, inward, widest, 0.05 / size)
        centres = points + radii[:, None] * inward
        narrowing = points + chords / 2 - centres
        sine = np.linalg.norm(narrowing, axis=1).clip(1e-12) / radii
        # The samples may straddle a very thin neck. Unlike a corner, it goes on beyond itself.
        beyond = centres + narrowing * ((3 + 6 / size / radii) / sine)[:, None]
        straddled = (sine < np.minimum(0.7 / size / radii, 0.7)) & (piece(beyond) >= 0)
        counts = (radii < widest / 2) & ((sine < np.sin(PARALLEL)) | straddled & necks)
        owners = piece(centres)
        for island in np.intersect1d(np.flatnonzero(ranks == 0), owners):
            largest = np.where(owners == island, radii, 0).argmax()
            counts[largest] = (0 if necks else 1 / size) <= radii[largest] < widest / 2
        found.append(Features(centres[counts] % box, 2 * radii[counts], inward[counts]))
    return found[0], found[1]


def thinnest(
    geometry: "Geometry", widest: float = WIDEST, size: int | None = None, necks: bool = True
) -> float:
    """The least width of either phase, up to `widest`. Pointed corners do not count."""
    phases = features(geometry, widest, size, necks)
    return float(min(phase.widths.min(initial=widest) for phase in phases))
