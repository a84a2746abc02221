"""The free-form search."""

from collections.abc import Iterator
from itertools import cycle

from vrnet_app.errors import InputError
from vrnet_app.inverse.families import Free
from vrnet_app.inverse.families.free import thin
from vrnet_app.inverse.families.free.basis import Densities, grid_sizes
from vrnet_app.inverse.families.free.starts import (
    first_fraction,
    groups,
    plates,
    random_start,
    start_from,
    trusses,
)
from vrnet_app.inverse.loop import Search
from vrnet_app.inverse.shaping.descent import DEFAULT_WIDTH, Descent, Setting, design_width
from vrnet_app.inverse.shaping.grey import is_mirrored
from vrnet_app.inverse.shaping.stages import Plan, Stage, explore, finish

PLANS = {
    2: Plan(
        starts=12,
        coarse=Stage(32, Setting(2.5, 2.5, 0.5, -0.5), Setting(12, 2.5, 0.3, 0.5, 0, 0.4), 1),
        fine=Stage(
            36,
            Setting(10, 2.5, 0.3, 0.5, 0, 0.4),
            Setting(48, 1.4, 0.1, 3, 0.1, 0.7),
            4,
            0.75,
            0.75,
        ),
        solves=(20, 130),
    ),
    3: Plan(
        starts=8,
        coarse=Stage(36, Setting(2.5, 2.5, 0.4, -0.5), Setting(10, 2.2, 0.25, 0.3, 0, 0.2), 1),
        fine=Stage(
            32, Setting(8, 2.2, 0.3, 0.3, 0, 0.2), Setting(32, 1.4, 0.1, 2, 0.1, 0.7), 7, 0.75, 0.75
        ),
        solves=(40, 90),
        patience=2,
    ),
}
_BEARING = PLANS[2]._replace(
    fine=PLANS[2].fine._replace(steps=56, settled=0.5, measured=0.55, solved=(0.55, 0.8)),
    patience=1.5,
)
"""With loads, a shape needs more steps once it is sharp: only then are its stresses right."""
_WIDER, _WAVES = (1, 1.3), (0.5, 2)
"""The ranges of a start's filter, over the default width, and of its waves across the cell."""


def _starts(search: Search, options: Free) -> Iterator[Descent]:
    """The user's shapes, trusses for loads or plates in 3D, then random ones.

    A wider filter at first leads to simpler shapes.
    """
    brief, rng = search.brief, search.rng
    d, width, stiff = brief.dimension, design_width(brief), brief.phases.stiffer
    order, mean = groups(brief), first_fraction(brief)
    size = grid_sizes(width, d, order[0])[0]
    for shape in options.initial:
        basis = Densities(size, d, order[0] if d == 3 else brief.constraints.group, width, stiff)
        yield Descent(brief, basis, start_from(shape, basis))
    for shape, group in trusses(brief):
        basis = Densities(size, d, group, width, stiff)
        yield Descent(brief, basis, start_from(shape, basis))
    for shape in plates(brief):
        basis = Densities(size, d, order[0], width, stiff)
        yield Descent(brief, basis, start_from(shape, basis))
    for group in cycle(order):
        wider = max(width, DEFAULT_WIDTH[d] * rng.uniform(*_WIDER))
        basis = Densities(size, d, group, width, stiff, wider)
        yield Descent(brief, basis, random_start(basis, mean, rng, rng.uniform(*_WAVES)))


def run(search: Search, options: Free) -> None:
    if any(shape.dimension != search.brief.dimension for shape in options.initial):
        raise InputError(f"initial must be a list of {search.brief.dimension}D geometries.")
    plan = _BEARING if search.brief.goals.loads else PLANS[search.brief.dimension]
    if search.brief.dimension == 3 and not is_mirrored(search.brief, groups(search.brief)[0]):
        plan = plan._replace(starts=4, spare=0, patience=1)  # Each solve is several times dearer.
    usual, plan = plan, plan.with_effort(options, search.effort.count)
    search.record(starts=plan.starts, steps=plan.coarse.steps)
    is_hasty = plan.starts < usual.starts or plan.coarse.steps < usual.coarse.steps
    may_thin = not is_hasty and thin.is_allowed(search.brief)
    search.budget = plan.work(search.effort.count) + may_thin * thin.WORK
    ends = explore(search, _starts(search, options), plan)
    finish(search, ends, plan, design_width(search.brief))
    if may_thin:
        thin.lighten(search)
