"""The named sets of volumes that 3D labels are drawn from."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from scipy.spatial.transform import Rotation

from vrnet_app.cells.cosine import render_3d
from vrnet_app.cells.families import Rng
from vrnet_app.cells.pixels import Cells
from vrnet_app.cells.volume_families import VOLUME_FAMILIES, random_volume
from vrnet_app.mechanics.phases import Phases
from vrnet_app.surrogate.scope import MAX_RATIO
from vrnet_app.training.sampling import mixed_phases

PAIRS_A_VOLUME = 3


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


def _nine_classes(size: int, rng: Rng) -> Cells:
    """Two in three are stretched, by up to 4 to 1, and turned at random."""
    family = list(VOLUME_FAMILIES)[rng.integers(len(VOLUME_FAMILIES))]
    c0 = rng.uniform(0.1, 0.4 if "hard" in family else 0.9)
    stretch = 2 ** (rng.uniform(-1, 1, 3) * (rng.random() < 2 / 3))
    angles = Rotation.from_quat(rng.normal(size=4)).as_euler("xyz", degrees=True)
    return random_volume(family, rng, c0, size, stretch, angles)


def _cosines(rng: Rng) -> Cells:
    return render_3d(rng.uniform(-1, 1, (rng.choice([3, 5, 7]),) * 3), rng.uniform(0.3, 0.7))


def _draw(volume: Callable[[Rng], Cells], pair: Callable[[Rng], Phases], rng: Rng) -> VolumeDraw:
    return VolumeDraw(volume(rng), [pair(rng) for _ in range(PAIRS_A_VOLUME)])


VOLUME_SETS: dict[str, Callable[[Rng], VolumeDraw]] = {
    "volumes": partial(_draw, partial(_nine_classes, 32), paper_phases),
    **{
        f"volumes{size}": partial(_draw, partial(_nine_classes, size), paper_phases)
        for size in (24, 48, 64)
    },
    "solids": partial(_draw, partial(_nine_classes, 32), _solids),
    "cosines": partial(_draw, _cosines, paper_phases),
}
