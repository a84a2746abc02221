"""Random cells after the patterns of metamaterials. No shipped network is trained on them."""

import numpy as np

from vrnet_app.cells.pixels import SIZE
from vrnet_app.cells.random.drawing import Mask, Rng, local_axes, mirrored, struts


def slits(rng: Rng) -> Mask:
    """A sheet with straight cuts, as in kirigami: at any angle, or along two directions."""
    count = int(rng.integers(2, 13))
    angles = rng.uniform(0, np.pi, count)
    if rng.random() < 0.5:
        angles = angles[0] * (rng.random() < 0.5) + np.pi / 2 * rng.integers(2, size=count)
    reach = rng.uniform(0.08, 0.3, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    centres = rng.random((count, 2))
    cuts = struts(np.stack([centres - reach, centres + reach], 1), rng.uniform(0.02, 0.09))
    return mirrored(rng, ~cuts, 0.5)


def rings(rng: Rng) -> Mask:
    """Overlapping rings, as in chiral cells and chain mail."""
    mask, width = np.zeros((SIZE, SIZE), dtype=bool), rng.uniform(0.025, 0.1)
    for _ in range(rng.integers(2, 10)):
        distance = np.hypot(*local_axes(rng.random(2), 0.0))
        mask |= np.abs(distance - rng.uniform(0.15, 0.42)) <= width / 2
    return mirrored(rng, mask, 0.5)


def stars(rng: Rng) -> Mask:
    """A sheet with star-shaped holes on a square or a staggered grid."""
    count, arms, angle = int(rng.integers(1, 4)), rng.choice([3, 4, 4, 6]), rng.uniform(0, np.pi)
    reach, waist = rng.uniform(0.3, 0.62) / count, rng.uniform(0.2, 0.6)
    holes, shift = np.zeros((SIZE, SIZE), dtype=bool), rng.random(2)
    stagger, half = rng.choice([0, 0.5]), np.pi / arms
    for i, j in np.ndindex(count, count):
        along, across = local_axes(shift + np.array([i + stagger * j, j]) / count, angle)
        turn = np.abs((np.arctan2(across, along) + half) % (2 * half) - half)
        side = waist * np.sin(half - turn) + np.sin(turn)
        holes |= np.hypot(along, across) * side <= reach * waist * np.sin(half)
    return ~holes


def hinged(rng: Rng) -> Mask:
    """Squares that are turned to and fro, and hang together at their corners."""
    count, angle = 2 * int(rng.integers(1, 3)), rng.uniform(0.1, np.pi / 4)
    half = 0.5 / count / (np.cos(angle) + np.sin(angle)) + rng.uniform(0.004, 0.03)
    mask, shift = np.zeros((SIZE, SIZE), dtype=bool), rng.random(2)
    for i, j in np.ndindex(count, count):
        axes = local_axes(shift + np.array([i, j]) / count, angle * (-1) ** (i + j))
        mask |= np.abs(axes).max(0) <= half
    return mask


def serpentines(rng: Rng) -> Mask:
    """A square grid of wavy ligaments, as in stretchable meshes."""
    count, waves = int(rng.integers(1, 4)), rng.choice([0.5, 1, 1, 2])
    swing, t = rng.uniform(0.04, 0.25) / count, np.linspace(0, 1, 49)
    waves = max(1, round(waves * count))
    lines = [
        np.column_stack(
            [t, i / count + swing * rng.choice([-1, 1]) * np.sin(2 * np.pi * waves * t)]
        )
        for i in range(count)
    ]
    paths = np.array([*lines, *(line[:, ::-1] for line in lines)]) + rng.random(2)
    segments = np.stack([paths[:, :-1], paths[:, 1:]], 2).reshape(-1, 2, 2)
    return struts(segments, rng.uniform(0.025, 0.05 + 0.12 / count))


def mazes(rng: Rng) -> Mask:
    """Walls or channels along random edges of a square grid, as in acoustic labyrinths."""
    count = int(rng.integers(3, 9))
    edges = np.array([[p, p + step] for p in np.ndindex(count, count) for step in np.eye(2)])
    are_walls = rng.random() < 0.6
    kept = rng.random(len(edges)) < (rng.uniform(0.55, 0.9) if are_walls else rng.uniform(0.2, 0.5))
    drawn = struts(edges[kept] / count + rng.random(2), rng.uniform(0.18, 0.5) / count)
    return drawn if are_walls else ~drawn


PATTERNS = (slits, rings, stars, hinged, serpentines, mazes)
