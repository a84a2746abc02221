"""The named sets of volumes that 3D labels are drawn from."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from vrnet_app.cells.measures.pieces import pieces
from vrnet_app.cells.pixels import Cells
from vrnet_app.cells.random.drawing import Rng
from vrnet_app.cells.random.volume_families import VOLUME_FAMILIES, random_volume
from vrnet_app.cells.shapes.cosine import render_3d
from vrnet_app.cells.shapes.lattices.making import lattice
from vrnet_app.cells.shapes.lattices.table import lattice_names
from vrnet_app.mechanics.phases import Phases
from vrnet_app.surrogate.scope import MAX_RATIO
from vrnet_app.training.sampling import mixed_phases, porous_phases

PAIRS_A_VOLUME = 3
UNSEEN_LATTICES = ("fischer-koch", "kelvin")
"""No shipped network is trained on these."""
_NEVER_DRAWN = {"lidinoid", "split-p", "rhombic-dodecahedron", ("diamond", "strut"), "complement"}
"""Drawing these too would change the volumes that a dataset's seed gives."""


class VolumeDraw(NamedTuple):
    """One volume (X, Y, Z), to be solved with each of several pairs."""

    voxels: Cells
    pairs: list[Phases]


def paper_phases(rng: Rng) -> Phases:
    """K0 = 1, and the paper's ratios K1/K0, G0/K0 and G1/K0, each log-uniform."""
    K1, G0, G1 = MAX_RATIO ** rng.uniform(-1, 1, 3)
    return Phases.from_bulk_shear(1.0, G0, K1, G1)


def _solids(rng: Rng) -> Phases:
    return replace(mixed_phases(rng), plane="strain")


def _void(rng: Rng) -> Phases:
    return replace(porous_phases(rng), plane="strain")


def _default(rng: Rng) -> Phases:
    return Phases()


def _turned(family: str, c0: float, size: int, stretched: float, rng: Rng) -> Cells:
    """With the chance `stretched` it is stretched, by up to 4 to 1. It is turned at random."""
    stretch = 2 ** (rng.uniform(-1, 1, 3) * (rng.random() < stretched))
    angles = Rotation.from_quat(rng.normal(size=4)).as_euler("xyz", degrees=True)
    return random_volume(family, rng, c0, size, stretch, angles)


def _nine_classes(size: int, rng: Rng) -> Cells:
    family = list(VOLUME_FAMILIES)[rng.integers(len(VOLUME_FAMILIES))]
    return _turned(family, rng.uniform(0.1, 0.4 if "hard" in family else 0.9), size, 2 / 3, rng)


def _stretched(rng: Rng) -> Cells:
    return _turned("fields", rng.uniform(0.3, 0.7), 32, 1, rng)


def _percolating(size: int, rng: Rng) -> Cells:
    """A solid of c0 from 0.2 to 0.6 that runs on in all three directions."""
    families = [name for name in VOLUME_FAMILIES if "hard" not in name]
    while True:
        family = families[rng.integers(len(families))]
        voxels = _turned(family, rng.uniform(0.2, 0.6), size, 2 / 3, rng)
        if 3 in pieces(voxels == 0).ranks:
            return voxels


def _lattice(size: int, unseen: bool, rng: Rng) -> Cells:
    """A named lattice of c0 from 0.1 to 0.5, if its walls are at least 1.2 voxels thick."""
    drawn = (pair for pair in lattice_names(3) if not {pair, *pair} & _NEVER_DRAWN)
    names = [pair for pair in drawn if (pair[0] in UNSEEN_LATTICES) == unseen]
    while True:
        name, kind = names[rng.integers(len(names))]
        shape = lattice(name, kind=kind)
        low, high = shape.c0_range
        shape = shape.with_c0(rng.uniform(max(0.1, low), min(0.5, high)))
        if shape.wall * size >= 1.2:
            shift = rng.integers(size, size=3) * (rng.random() < 0.3)
            return np.roll(shape.pixels(size), shift, (0, 1, 2))


def _cosines(rng: Rng) -> Cells:
    return render_3d(rng.uniform(-1, 1, (rng.choice([3, 5, 7]),) * 3), rng.uniform(0.3, 0.7))


def _draw(volume: Callable[[Rng], Cells], pair: Callable[[Rng], Phases], rng: Rng) -> VolumeDraw:
    return VolumeDraw(volume(rng), [pair(rng) for _ in range(PAIRS_A_VOLUME)])


def _once(volume: Callable[[Rng], Cells], pair: Callable[[Rng], Phases], rng: Rng) -> VolumeDraw:
    return VolumeDraw(volume(rng), [pair(rng)])


VOLUME_SETS: dict[str, Callable[[Rng], VolumeDraw]] = {
    "volumes": partial(_draw, partial(_nine_classes, 32), paper_phases),
    **{
        f"volumes{size}": partial(_draw, partial(_nine_classes, size), paper_phases)
        for size in (24, 48, 64)
    },
    "solids": partial(_draw, partial(_nine_classes, 32), _solids),
    "cosines": partial(_draw, _cosines, paper_phases),
    "stretched": partial(_draw, _stretched, paper_phases),
    "porous": partial(_once, partial(_percolating, 32), _void),
    "porous48": partial(_once, partial(_percolating, 48), _void),
    "lattices32": partial(_once, partial(_lattice, 32, False), _solids),
    "lattices": partial(_once, partial(_lattice, 48, False), _default),
    "lattice_voids": partial(_once, partial(_lattice, 48, False), _void),
    "unseen_lattices": partial(_once, partial(_lattice, 48, True), _default),
    "unseen_lattice_voids": partial(_once, partial(_lattice, 48, True), _void),
}
