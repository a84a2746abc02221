"""The named sets that labels are drawn from: which cells, with which phases."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from vrnet_app.cells.measures.connectivity import percolation_thresholds
from vrnet_app.cells.pixels import SIZE, Cells
from vrnet_app.cells.random.drawing import Rng, gaussian_field, log_uniform, mirrored
from vrnet_app.cells.random.families import FAMILIES, random_cell
from vrnet_app.cells.random.patches import detailed_patch, random_patch, sketch
from vrnet_app.cells.shapes.cosine import MODE_COUNTS, cosine_field, render, sweep_thresholds
from vrnet_app.cells.shapes.symmetry import SYMMETRIES, random_amplitudes
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.phases import PLANES, Phases
from vrnet_app.surrogate.scope import MAX_CONTRAST, POISSON_RANGE

LARGE = 240
"""The pixels along a side of the largest training cells."""


class Draw(NamedTuple):
    """Cells (n, H, W) that share phases. Cosine cells come with one matrix, or one each."""

    cells: Cells
    phases: Phases
    amplitudes: Floats | None = None
    taus: Floats | None = None


def random_phases(rng: Rng) -> Phases:
    """E1/E0 log-uniform, each ν uniform, in plane strain or stress."""
    nu0, nu1 = rng.uniform(*POISSON_RANGE, 2)
    return Phases(1.0, nu0, MAX_CONTRAST ** rng.uniform(-1, 1), nu1, PLANES[rng.integers(2)])


def porous_phases(rng: Rng) -> Phases:
    """A solid with voids: ν = 0.3 half the time and else uniform, in plane strain or stress."""
    nu = 0.3 if rng.random() < 0.5 else rng.uniform(*POISSON_RANGE)
    return Phases(1.0, nu, 0.0, rng.choice([0.3, Phases.nu1]), PLANES[rng.integers(2)])


def mixed_phases(rng: Rng) -> Phases:
    """The default pair, a void or a random pair, as 3 : 3 : 4. Phase 0 is mostly the stiffer."""
    if (kind := rng.random()) < 0.6:
        return Phases() if kind < 0.3 else porous_phases(rng)
    pair = random_phases(rng)
    if pair.stiffer == 1 and rng.random() < 0.7:
        return Phases(pair.E1, pair.nu1, pair.E0, pair.nu0, pair.plane)
    return pair


def _paper_amplitudes(rng: Rng) -> Floats:
    return rng.uniform(-1, 1, (int(rng.choice(MODE_COUNTS)),) * 2)


def paper(rng: Rng) -> Draw:
    """The paper's data: uniform amplitudes, 25 thresholds, the default phases."""
    A, taus = _paper_amplitudes(rng), sweep_thresholds(25)
    return Draw(render(A, taus), Phases(), A, taus)


def pairs(rng: Rng) -> Draw:
    """The paper's cells at five of its thresholds, with random phases."""
    A, taus = _paper_amplitudes(rng), np.sort(rng.choice(sweep_thresholds(25), 5, replace=False))
    return Draw(render(A, taus), random_phases(rng), A, taus)


def percolation(rng: Rng) -> Draw:
    """Cosine cells of every symmetry class, close to where their connectivity changes."""
    symmetry = "none" if rng.random() < 0.6 else SYMMETRIES[rng.integers(1, 4)]
    A = random_amplitudes(rng, int(rng.choice(MODE_COUNTS[1:])), symmetry)
    critical = [change.tau for change in percolation_thresholds(cosine_field(A))]
    taus = np.sort(rng.choice(critical, 4) + rng.laplace(0.005, 0.02, 4)).clip(0, 1)
    return Draw(render(A, taus), mixed_phases(rng), A, taus)


def _at_fractions(A: Floats, c0: Floats, phases: Phases) -> Draw:
    taus = np.quantile(cosine_field(A), np.sort(c0))
    return Draw(render(A, taus), phases, A, taus)


def busy(rng: Rng) -> Draw:
    """11×11 modes at c0 from 0.25 to 0.75, with the default phases."""
    return _at_fractions(random_amplitudes(rng, 11), rng.uniform(0.25, 0.75, 2), Phases())


def voids(rng: Rng) -> Draw:
    """11×11 modes at c0 from 0.55 to 0.75, with a void."""
    A = random_amplitudes(rng, 11)
    return _at_fractions(A, rng.uniform(0.55, 0.75, 2), porous_phases(rng))


def middling(rng: Rng) -> Draw:
    """5×5 to 11×11 modes of every symmetry class at middling fractions, with mixed phases."""
    symmetry = "none" if rng.random() < 0.7 else SYMMETRIES[rng.integers(1, 4)]
    A, phases = (
        random_amplitudes(rng, int(rng.choice([5, 7, 9, 11, 11])), symmetry),
        mixed_phases(rng),
    )
    return _at_fractions(A, rng.uniform(0.45 if phases.E1 == 0 else 0.2, 0.85, 2), phases)


def _least_fraction(phases: Phases) -> float:
    """Beside a void, a random solid with less than half of the cell would seldom hang together."""
    return 0.5 if phases.E1 == 0 else 0.2


def _patches(patch: Callable[[Rng, float], Cells], rng: Rng) -> Draw:
    """Sixteen small cells with one pair of mixed phases."""
    phases = mixed_phases(rng)
    return Draw(np.stack([patch(rng, _least_fraction(phases)) for _ in range(16)]), phases)


def sketches(rng: Rng) -> Draw:
    """One full cell of random strokes, with mixed phases."""
    phases = mixed_phases(rng)
    return Draw(sketch(rng, _least_fraction(phases), SIZE)[None], phases)


def tilings(rng: Rng) -> Draw:
    """A small motif, often mirrored, that repeats up to five times across the cell.

    The errors of a random cell's parts cancel in part. Those of a designed cell repeat, and add up.
    """
    phases, count = mixed_phases(rng), int(rng.integers(1, 6))
    draw = (random_patch, detailed_patch, sketch)[rng.integers(3)]
    motif = mirrored(rng, draw(rng, _least_fraction(phases)) == 1, 0.6)
    lines = ((np.arange(SIZE) + 0.5) * count / SIZE + rng.random((2, 1))) * len(motif) - 0.5
    points = np.meshgrid(*lines, indexing="ij")
    cover = ndimage.map_coordinates(1.0 * motif, points, order=3, mode="grid-wrap")
    return Draw((cover > 0.5).astype(np.uint8)[None], phases)


def grains(rng: Rng) -> Draw:
    """A large image of rough grains, as in a micrograph. There noise cancels, but no bias does."""
    phases, waves = mixed_phases(rng), log_uniform(rng, 4, 40)
    field = gaussian_field(rng, waves * rng.random(), waves * rng.uniform(0.3, 0.9), LARGE)
    field += rng.uniform(0, 0.7) * gaussian_field(rng, 0, rng.uniform(20, 60), LARGE)
    level = np.quantile(field, rng.uniform(_least_fraction(phases), 0.92))
    return Draw((field >= level).astype(np.uint8)[None], phases)


def _family(name: str, rng: Rng) -> Draw:
    return Draw(random_cell(name, rng)[None], mixed_phases(rng))


SETS: dict[str, Callable[[Rng], Draw]] = {
    "paper": paper,
    "pairs": pairs,
    "percolation": percolation,
    "busy": busy,
    "voids": voids,
    "middling": middling,
    "patches": partial(_patches, random_patch),
    "details": partial(_patches, detailed_patch),
    "sketches": sketches,
    "tilings": tilings,
    "grains": grains,
    **{name: partial(_family, name) for name in FAMILIES},
}
