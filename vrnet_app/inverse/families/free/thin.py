"""A last stage for the lightest 3D cell: thinner walls, on a finer grid.

Near the bound a cell needs closed walls in many directions. A light one has too little material
to give them all the usual width, and the coarse grids cannot hold thinner ones.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from vrnet_app.cells.geometry import Geometry
from vrnet_app.cells.groups import unfolded
from vrnet_app.errors import Message, Remedy
from vrnet_app.inverse.brief import TOLERANCE, Brief
from vrnet_app.inverse.families.free.basis import Densities
from vrnet_app.inverse.families.free.starts import groups
from vrnet_app.inverse.loop import Search
from vrnet_app.inverse.shaping.descent import LEAST_WIDTH, Descent, Setting
from vrnet_app.inverse.shaping.grey import is_mirrored
from vrnet_app.inverse.shaping.stages import Plan, Stage, advance, polish, score
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.properties.candidate import Candidate
from vrnet_app.properties.words import show_length

NEAR_BOUND = 1.1
"""A design within this factor of the least possible mass is left as it is."""
_FAR, _RIVAL = 1.15, 1.1
"""Over the first factor the plates get a turn too, if their grid was too coarse to judge them by,
or if they promised no more than the second factor times the best mass."""
_FORMING = Stage(20, Setting(6, 1.6, 0.35, -1), Setting(14, 1.4, 0.2, 0.2, 0.03, 0.4), 8)
_SETTLING = Stage(
    32, _FORMING.last, Setting(24, 1.4, 0.12, 1, 0.05, 0.4), 8, 0.6, 0.6, (0, 0.4, 0.75)
)
_PLAN = Plan(3, _FORMING, _SETTLING, solves=(120, 120), spare=0)
WORK = _PLAN.work(1)
_SIZES = (64, 96, 128)
"""The coarsest grid, the coarsest for a goal that was missed so far, and the finest."""
_FINEST = 0.9
"""In voxels. A thinner wall or gap is penalized, since the solver's grids could miss it."""
_RETRIES = 3
_SPARE = 1.5
"""A start has this many times the least possible material."""


class _Start(NamedTuple):
    level: Callable[[Floats, Floats, Floats], Floats]
    """On the first octant. It is negative in the stiffer phase, and a distance near its faces."""
    wall: float
    """About how thick its walls will become, as a share of the cell."""


def _foam(fraction: float) -> _Start:
    """Cuboctahedra, which leave octahedra between them. They suit a high Poisson's ratio."""
    wall = fraction / 3.3

    def level(x: Floats, y: Floats, z: Floats) -> Floats:
        outside = np.maximum(-np.minimum(np.minimum(x, y), z), (0.5 - x - y - z) / 3**0.5)
        return np.abs(outside) - _SPARE * wall / 2

    return _Start(level, 0.6 * wall)


def _plates(fraction: float) -> _Start:
    """Plates across the axes and across the six face diagonals. Thin ones reach the bound."""
    straight, slanted = 0.2 * fraction / 3, 0.8 * fraction / (6 * 2**0.5)

    def level(x: Floats, y: Floats, z: Floats) -> Floats:
        levels = [s - _SPARE * straight / 2 for s in (x, y, z)]
        levels += [abs(s - 0.5) / 2**0.5 - _SPARE * slanted / 2 for s in (x + y, y + z, z + x)]
        return reduce(np.minimum, levels)

    return _Start(level, slanted)


def _found(shape: Geometry, stiff: int, fraction: float) -> _Start:
    """A design with walls of the usual width, over which its field changes by about a half."""

    def level(*axes: Floats) -> Floats:
        return (1 - 2 * stiff) * 2 * LEAST_WIDTH[3] * shape.level(*(x.ravel() for x in axes))

    return _Start(level, fraction / 4)


def is_allowed(brief: Brief) -> bool:
    """Whether the goal is a light porous cell, and nothing asks for thick walls or open pores."""
    limits = brief.constraints
    return (
        (brief.dimension, brief.lightest, brief.has_void, brief.is_smooth) == (3, True, True, True)
        and brief.heavy == brief.phases.stiffer
        and limits.width < LEAST_WIDTH[3]
        and not limits.drains
        and is_mirrored(brief, groups(brief)[0])
    )


def _descent(brief: Brief, start: _Start, least_size: int) -> Descent:
    """On a grid with a voxel and a half across the start's walls, as far as that can be."""
    width = brief.constraints.width
    size = int(np.clip(16 * math.ceil(1.5 / max(start.wall, width) / 16), least_size, _SIZES[2]))
    basis = Densities(size, 3, groups(brief)[0], max(width, _FINEST / size), brief.phases.stiffer)
    level = start.level(*np.ix_(*[(np.arange(size // 2) + 0.5) / size] * 3))
    return Descent(brief, basis, basis.variables(unfolded(np.clip(0.6 - size * level, 0.1, 1))))


def _promise(descent: Descent) -> float:
    """Lower is better. Thin features count against a shape only where a width was asked for."""
    if descent.brief.constraints.width:
        return score(descent)
    return descent.cost * (1 + 3 * descent.miss)


def _formed(search: Search, start: _Start, size: int) -> Descent:
    advance(search, descent := _descent(search.brief, start, size), _FORMING)
    return descent


def _finished(search: Search, descent: Descent) -> Candidate:
    """Its design, which joins the search's. A shape that still misses its goal is shaken up."""
    width = search.brief.constraints.width
    for _ in range(_RETRIES):
        if descent.miss > TOLERANCE / 2:
            advance(search, descent, _FORMING)
    advance(search, descent, _SETTLING, width)
    return search.add([polish(search, descent, _PLAN, width)])[0]


def _thin_designs(search: Search, best: Candidate) -> list[Candidate]:
    """From the most promising of three starts, and from the plates, which gain most at the end."""
    stiff = search.brief.phases.stiffer
    least, size = max(abs(stiff - best.least_c0), 0.05), _SIZES[best.error > TOLERANCE]
    starts = _found(best.geometry, stiff, least), _foam(least), _plates(least)
    *_, plates = descents = [_formed(search, start, size) for start in starts]
    chosen = min(descents, key=_promise)
    is_rival = chosen is not plates and _promise(plates) < _RIVAL * _promise(chosen)
    is_coarse = plates.basis.size < _SIZES[1]
    designs = [_finished(search, chosen)]
    if search.found[0].over_bound > _FAR and (is_rival or is_coarse):
        search.budget += WORK / 2
        finer = _formed(search, starts[-1], _SIZES[1]) if is_coarse else plates
        designs.append(_finished(search, finer))
    return designs


def lighten(search: Search) -> None:
    """Add designs with thin walls, if the best so far is well over the bound or misses."""
    limits, best = search.brief.constraints, search.found[0]
    if best.over_bound <= NEAR_BOUND and best.error <= TOLERANCE:
        return
    kept = [thin for thin in _thin_designs(search, best) if thin in search.found.candidates]
    if kept and not limits.width:
        width = show_length(min(thin.thinnest for thin in kept), limits.size)
        cause = f"To come near the least mass, one design has a wall or gap of only {width}."
        search.note(Message(cause, Remedy("keep it printable", "min_width")))
