"""One shape on its way to a goal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrnet_app.cells.geometry import PLAIN_SIZES
from vrnet_app.inverse.bearing.watch import Watch
from vrnet_app.inverse.brief import Brief
from vrnet_app.inverse.goals.combined import Tensors
from vrnet_app.inverse.shaping.basis import Basis
from vrnet_app.inverse.shaping.demands import Demands, Linear, congruences, linearize
from vrnet_app.inverse.shaping.grey import GreyModel, Projection, project
from vrnet_app.inverse.shaping.penalties import greyness, thinness
from vrnet_app.inverse.shaping.step import constrained_step, minimax_step
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.properties.mass import mass
from vrnet_app.solver.strength.result import Strength

DEFAULT_WIDTH, LEAST_WIDTH = {2: 0.03, 3: 0.055}, {2: 0.02, 3: 0.04}
_EASE = 3.0
"""A variable with a third of the typical gradient already moves as far as it may."""
_LARGEST_MISS = 0.5
"""A step sets out to mend no more than this. Beyond it the linearization says little."""
_PRICE, _LEAST_GIVE = 20.0, 1e-4
"""The most mass that mending a miss is worth, and how much a met constraint still yields."""
_GROW, _SHRINK = 1.15, 0.6
_WATCHED = 48
"""A step heeds this many of the inequalities, the tightest."""
_THRIFT = 0.03
"""The weight of the mass beside an objective. It clears away material that does nothing."""
_LOAD_WEIGHT = 0.5
"""Of a share of a load, beside the same share of error. A peak stress is the less linear."""
_RESERVE = 0.01
"""How far inside its loads a design aims, so that the exact check finds them carried."""
_RIDGE = 0.04
"""Stands in for that of a basis which has none."""


def checked_width(brief: Brief) -> float:
    """The width of a shape that passes the constraint. Pixels can make it a pixel narrower."""
    width = brief.constraints.width
    return width + 1 / PLAIN_SIZES[brief.dimension] * (width and not brief.is_smooth)


def design_width(brief: Brief) -> float:
    """The thinnest feature that a free-form search draws, as a share of the cell."""
    return max(checked_width(brief) or DEFAULT_WIDTH[brief.dimension], LEAST_WIDTH[brief.dimension])


class Setting(NamedTuple):
    """What changes from the first steps of a descent to the last."""

    sharpness: float
    power: float
    move: float
    """The most that a variable moves."""
    thin: float = 0.0
    """The weight of the penalty on thin features, beside that of the mass. Below 0 it is off."""
    grey: float = 0.0
    erosion: float = 0.0
    """How much of the basis's `ridge` a link must reach to bear any load."""
    pull: float = 1.0
    """The weight of the objective. At 0 a step only mends what is broken."""

    def towards(self, other: "Setting", share: float) -> "Setting":
        """A setting between the two. The sharpness and the move change geometrically."""
        mixed = Setting(*(a + share * (b - a) for a, b in zip(self, other, strict=True)))
        return mixed._replace(
            sharpness=self.sharpness * (other.sharpness / self.sharpness) ** share,
            move=self.move * (other.move / self.move) ** share,
        )


class Descent:
    """Variables of a basis, with what the last step learned of them."""

    def __init__(self, brief: Brief, basis: Basis, x: Floats) -> None:
        self.brief, self.basis, self.x = brief, basis, x
        self.model = GreyModel(brief, basis.group)
        self.watch = Watch(brief, basis.size, basis.group) if brief.goals.loads else None
        self.low, self.high = (np.full(len(x), end) for end in basis.span)
        self.trust, self.last = np.ones(len(x)), np.zeros(len(x))
        self.corrections: Tensors = {}
        self.retreats = 0
        self.reserve = _RESERVE
        self.shift = 0.0
        """The true fraction of the stiffer phase, less the grey one."""
        self.miss, self.cost, self.flaws, self.fraction = np.inf, np.inf, 0.0, 0.5

    @property
    def c0(self) -> float:
        return abs(self.brief.phases.stiffer - self.fraction)

    def _fraction_limits(self, by_variables: Floats) -> Linear:
        low, high = self.brief.stiff_range
        margin = min(3e-4 * (self.brief.dimension - 1) ** 2, (high - low) / 2)
        values = np.array([low + margin - self.fraction, self.fraction - high + margin])
        binding, scale = np.array([low > 0, high < 1]), max(self.fraction, 0.05) / 2
        return Linear(values[binding] / scale, np.outer([-1, 1], by_variables)[binding] / scale)

    def _objective(self, demands: Demands, by_entry: Floats, by_fraction: Floats) -> Floats:
        """Its gradient, at the size of the fraction's, so that the penalties weigh the same."""
        by_mass = by_fraction if self.brief.heavy == self.brief.phases.stiffer else -by_fraction
        if not len(demands.objective.values):
            self.cost = mass(self.c0, self.brief.phases)
            return by_mass
        self.cost, gradient = demands.objective.values[0], demands.objective.rows[0] @ by_entry
        return _THRIFT * by_mass + gradient * np.abs(by_mass).sum() / (
            np.abs(gradient).sum() + 1e-300
        )

    def step(
        self,
        setting: Setting,
        truth: tuple[Tensors, float] | None = None,
        more: Linear | None = None,
        checks: Sequence[Strength] = (),
    ) -> None:
        """Solve the grey shape, and move it.

        `truth` is the shape's exact tensors and c0, which correct this step and the later ones.
        Its `checks` do so for the loads.
        `more` are further inequalities, with their derivatives by the variables.
        """
        basis, field = self.basis, self.basis.field(self.x)
        projection = project(field, setting.sharpness)
        bearing = project(field, setting.sharpness, setting.erosion * (basis.ridge or _RIDGE))
        tensors, by_shares = self.model.solve(bearing.shares, setting.power)
        if truth:
            self.corrections = congruences(truth[0], tensors)
            self.shift = abs(self.brief.phases.stiffer - truth[1]) - projection.shares.mean()
        self.fraction = float(projection.shares.mean() + self.shift)
        demands = linearize(self.brief, tensors, self.corrections, 0.6 * design_width(self.brief))

        risks, weakness = self._risks(bearing, setting, checks)
        if self._overshot(demands.miss + weakness, bool(truth)):
            return

        self.flaws, flaws = 0.0, np.zeros_like(field)
        terms = [(setting.grey, greyness(projection))] if setting.grey else []
        if setting.thin > 0 and basis.ridge:
            terms.append((setting.thin, thinness(field, projection, basis.ridge, basis.radius)))
        for weight, (value, gradient) in terms:
            self.flaws, flaws = self.flaws + weight * value, flaws + weight * gradient
        by_entry = basis.pull(by_shares * self.model.part(bearing.slopes))
        by_fraction, by_flaws = basis.pull(np.stack([projection.slopes / field.size, flaws]))

        gradient = setting.pull * self._objective(demands, by_entry, by_fraction) + by_flaws
        near = np.argsort(-demands.inequalities.values, kind="stable")[:_WATCHED]
        limits = self._fraction_limits(by_fraction)
        self.miss = demands.miss + weakness + limits.values.max(initial=0)
        parts = [
            Linear(demands.equations.values, demands.equations.rows @ by_entry),
            Linear(demands.inequalities.values[near], demands.inequalities.rows[near] @ by_entry),
            limits,
        ]
        rivals = None
        if not self.brief.goals.seeks_strength:
            parts.append(risks)
        elif len(risks.values):
            self.cost, gradient = (
                -np.exp(-risks.values.max() / _LOAD_WEIGHT),
                _THRIFT * gradient + by_flaws,
            )
            rivals = risks if setting.pull else None
        share = _LARGEST_MISS / max(self.miss, _LARGEST_MISS)
        equal = len(parts[0].values)
        values, rows = (np.concatenate(x) for x in zip(*parts, *filter(None, [more]), strict=True))
        values = np.where((np.arange(len(values)) < equal) | (values > 0), share * values, values)
        self._move(gradient, Linear(values, rows), equal, by_fraction, setting.move, rivals)

    def _risks(
        self, bearing: Projection, setting: Setting, checks: Sequence[Strength]
    ) -> tuple[Linear, float]:
        """The loads' inequalities, and how far the worst is from holding.

        Buckling waits until the shape has formed: it would make every passing thread stay.
        """
        if self.watch is None:
            return Linear(np.zeros(0), np.zeros((0, len(self.x)))), 0.0
        risks = self.watch.risks(bearing.shares, setting.power, checks, setting.thin >= 0)
        values, rows = (
            risks.values + self.reserve,
            self.basis.pull(risks.gradients * bearing.slopes),
        )
        worst = 0.0 if self.brief.goals.seeks_strength else float(values.max(initial=0))
        return Linear(_LOAD_WEIGHT * values, _LOAD_WEIGHT * rows), _LOAD_WEIGHT * worst

    def _overshot(self, miss: float, forgiven: bool) -> bool:
        """Whether the last step did far more harm than foreseen. Then most of it is taken back."""
        harmed = miss > 2 * self.miss + 0.25 and not forgiven and self.retreats < 2
        self.retreats = (self.retreats + 1) * harmed
        if harmed:
            self.x = np.clip(self.x - 0.65 * self.last, self.low, self.high)
            self.last, self.trust = 0.35 * self.last, 0.6 * self.trust
        return harmed

    def _move(
        self,
        gradient: Floats,
        held: Linear,
        equal: int,
        unit: Floats,
        move: float,
        rivals: Linear | None,
    ) -> None:
        """Step within limits that shrink where a variable goes back and forth.

        The step also lowers the largest of the `rivals`.
        """
        weights, reach = self.basis.weights, move * self.trust
        scale = np.abs(unit).sum() + 1e-9
        typical = (unit**2 / weights).sum() / scale + 1e-12
        ease = _EASE * reach / (weights * typical)
        box = np.maximum(-reach, self.low - self.x), np.minimum(reach, self.high - self.x)
        give = max(_LEAST_GIVE * move, min(self.miss, _LARGEST_MISS) / _PRICE)
        if rivals is None:
            d, _ = constrained_step(gradient, held.rows, held.values, equal, ease, box, give)
        else:
            d = minimax_step(gradient, held, equal, ease, box, give, rivals, self.fraction)
        turned = np.sign(d * self.last)
        self.trust = np.clip(self.trust * np.where(turned < 0, _SHRINK, _GROW), 0.05, 1)
        self.x, self.last = self.x + d, d
