"""The one holder of a cell's results. Each is computed when it is first read, and then kept."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from vrnet_app import display
from vrnet_app.caching import cached
from vrnet_app.cells import pictures
from vrnet_app.cells.geometry import DEFAULT_WIDTH, Geometry, off_screen
from vrnet_app.cells.pixels import Cells
from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.phases import Phases
from vrnet_app.mechanics.physics import Physics
from vrnet_app.mechanics.slack import Slack, slack
from vrnet_app.mechanics.units import DEFAULT_UNIT
from vrnet_app.properties.bodies import (
    Body,
    Network,
    Pixels,
    Predicted,
    Smooth,
    is_smooth,
    plain_size,
)
from vrnet_app.properties.row import Property
from vrnet_app.properties.stiffness import own_constants, stiffness_facts
from vrnet_app.properties.table import PROPERTIES
from vrnet_app.properties.words import shown_entries
from vrnet_app.solver.solution import Solution

UNASKED_PIXELS = 200**2
"""A larger cell, or a volume, is not solved just to be shown in a notebook."""


def _row(name: str) -> Property:
    if name not in PROPERTIES:
        raise InputError(f"The property {name!r} is unknown. Choose from {', '.join(PROPERTIES)}.")
    return PROPERTIES[name]


def plain_json(value: Any) -> Any:
    """Lists in place of arrays, and null in place of NaN and infinity, which JSON lacks."""
    if isinstance(value, Mapping):
        return {key: plain_json(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain_json(value.tolist())
    if isinstance(value, list | tuple):
        return [plain_json(entry) for entry in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    """A cell in its materials, with every property of the table as an attribute.

    A `Specimen`, a `Volume` and a `Candidate` differ in how they are made, and share all of this.
    """

    verify: str = "pixels"
    """Whose figures it states: those of its "pixels", or of its "geometry"."""
    size: float | None = field(default=None, repr=False)
    """The width of the cell in mm, if it has one."""
    min_width: float | None = field(default=None, repr=False)
    """The least width in mm that it was designed to keep at that size."""
    target: Floats | None = field(default=None, repr=False)
    """The Mandel matrix that it was designed for, with NaN for a free entry."""
    asked: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)
    """The properties that it states on request, with their options. `asking` adds one."""
    network: Network | None = field(default=None, repr=False)
    """What predicts its tensors, if the exact solver does not."""

    if TYPE_CHECKING:

        @property
        def geometry(self) -> Geometry | None: ...
        @property
        def cell(self) -> Cells: ...
        @property
        def spacing(self) -> tuple[float, ...] | None: ...
        @property
        def phases(self) -> Phases: ...
        @property
        def unit(self) -> str: ...

    else:

        def __getattr__(self, name: str) -> Any:
            if name in PROPERTIES:
                return self.get(name)
            return super().__getattribute__(name)

    @property
    def dimension(self) -> int:
        return self.cell.ndim if self.geometry is None else self.geometry.dimension

    @property
    def width(self) -> float:
        """`size`, or the 10 mm that a cell without one is taken to be."""
        return self.size or DEFAULT_WIDTH

    @property
    def is_smooth(self) -> bool:
        """Whether its figures are those of a smooth shape, and not of pixels."""
        return is_smooth(self.verify)

    @property
    def smooth_shape(self) -> Geometry | None:
        """The geometry, if its figures are that shape's."""
        return self.geometry if self.is_smooth else None

    @cached
    def body(self) -> Body:
        """What its figures are true of."""
        shape = self.smooth_shape
        exact = Pixels(self.cell, self.spacing) if shape is None else Smooth(shape)
        if self.network is None:
            return exact
        return Predicted(exact, Pixels(self.cell, self.spacing), self.geometry, self.network)

    @property
    def c0(self) -> float:
        return self.body.c0

    def solve(self, physics: Physics, **settings: Any) -> Solution:
        """An effective tensor, of what `verify` names. That of pixels has the error 0.

        `settings` are the `device` and `progress` of a 3D solve.
        """
        return self.body.solve(self.phases, physics, **settings)

    @cached
    def _known(self) -> dict[str, Any]:
        return self._given()

    def _given(self) -> dict[str, Any]:
        """The values that it was made with."""
        return {}

    def get(self, name: str, **settings: Any) -> Any:
        """A property's value, or None if the phases lack what it needs.

        `settings` are the `device` and `progress` of a 3D solve, if one is still to run.
        """
        if name not in self._known:
            row, settings = _row(name), settings if self.dimension == 3 else {}
            lacks = row.lacks(self.phases)
            value = None if lacks else row.compute(self, **self.asked.get(name, {}), **settings)
            self._known.setdefault(name, value)
        return self._known[name]

    def knows(self, name: str) -> bool:
        """Whether reading that property costs nothing."""
        return name in self._known

    def knowing(self, **values: Any) -> Self:
        """The same cell, with values of properties that were computed elsewhere."""
        twin = replace(self)
        twin._known.update(self._known | values)
        return twin

    def sharing(self, other: "Results") -> Self:
        """The same cell, with all that is known and asked of another holder of that cell."""
        shared = {name: getattr(other, name) for name in ("min_width", "target", "asked")}
        return replace(self, **shared).knowing(**other._known)

    def asking(self, name: str, **options: Any) -> Self:
        """The same cell, which also states a property in its `record`, `columns` and `facts`."""
        _row(name).check(**options)
        twin = replace(self, asked={**self.asked, name: options})
        is_same = not options and not self.asked.get(name)
        twin._known.update({key: x for key, x in self._known.items() if key != name or is_same})
        return twin

    def stated(self, full: bool = False) -> list[Property]:
        """The properties that it states. `full` adds those that suit it and cost more."""
        return [
            row
            for row in PROPERTIES.values()
            if row.name in self.asked or (row.suits if full else row.is_stated)(self)
        ]

    def _joined(self, part: Callable[[Property], Any], rows: list[Property]) -> dict[str, Any]:
        values = ((row, self.get(row.name)) for row in rows)
        parts = (part(row)(value, self) for row, value in values if value is not None)
        return {key: entry for entries in parts for key, entry in entries.items()}

    def record(self) -> dict[str, Any]:
        """The stated properties, under their keys in JSON."""
        return plain_json(self._joined(lambda row: row.record, self.stated()))

    def columns(self) -> dict[str, Any]:
        """The stated properties as single numbers, without the entries of the stiffness."""
        return self._joined(lambda row: row.columns, self.stated())

    def printed(self) -> dict[str, str]:
        """`columns`, as a command's table shows them."""
        return self._joined(lambda row: row.printed, self.stated())

    def facts(self, *names: str, full: bool = False) -> dict[str, str]:
        """Some properties in words, by title. By default they are those that are `stated`."""
        return self._joined(lambda row: row.facts, list(map(_row, names)) or self.stated(full))

    def cautions(self) -> list[str]:
        """Sentences that must stand beside the figures of the stated properties."""
        values = ((row, self.get(row.name)) for row in self.stated())
        return [text for row, x in values if x is not None for text in row.cautions(x, self)]

    def matrix(self, name: str) -> Floats:
        """A property as the square matrix that limits read."""
        return _row(name).matrix(self.get(name))

    @property
    def solution(self) -> Solution:
        """The stiffness, with an estimate of its error."""
        return self.get("stiffness")

    @property
    def is_solved(self) -> bool:
        """Whether reading `stiffness` costs nothing."""
        return self.knows("stiffness")

    @cached
    def stiffness(self) -> Floats:
        """The exact Mandel matrix, 3×3 or 6×6."""
        return self.solution.tensor

    @cached
    def slack(self) -> Slack | None:
        """The loads that it cannot carry, if its solid is in pieces."""
        return slack(self.stiffness, self.phases, self.c0)

    @property
    def constants(self) -> dict[str, float | None]:
        """E1, G12, nu12 and their like. Where it carries nothing a modulus is 0, a ratio None."""
        return own_constants(self.stiffness, self.slack)

    @cached
    def conductivity(self) -> Floats | None:
        """The exact conductivity, 2×2 or 3×3, or None if the phases have none."""
        return None if (solved := self.get("conductivity")) is None else solved.tensor

    @property
    def expansion(self) -> Floats | None:
        """The thermal expansion, 2×2 or 3×3, or None if the phases have none."""
        return self.get("expansion")

    @property
    def density(self) -> float | None:
        """In g/cm³, if the phases have densities."""
        return self.get("density")

    def thumbnail(self, tiles: int = 1) -> str:
        """A small picture of it, as a data URL."""
        if (shape := self.smooth_shape) is not None:
            return pictures.thumbnail(shape, self.phases.stiffer, tiles)
        return pictures.thumbnail(self.cell, self.phases.stiffer, tiles, self.spacing)

    def _stiffness_html(self, unit: str) -> str:
        is_quick = self.dimension == 2 and self.cell.size <= UNASKED_PIXELS
        if not (self.is_solved or is_quick):
            return ""
        facts = stiffness_facts(self.stiffness, unit, self.slack)
        return display.titled(
            "Exact stiffness, Mandel" + f", in {unit}" * bool(unit),
            display.matrix_table(shown_entries(self.stiffness, "mandel")),
            display.facts_table({k: facts.get(k, "") for k in ("Constants", "Symmetry", "Note")}),
        )


@dataclass(frozen=True, eq=False)
class Design(Results):
    """The results of a shape. Its pixels are drawn only if they are read."""

    geometry: Geometry = field(repr=False)
    phases: Phases = field(repr=False)
    unit: str = field(default=DEFAULT_UNIT, kw_only=True, repr=False)

    @cached
    def cell(self) -> Cells:
        return self.geometry.pixels(plain_size(self.geometry, self.verify))

    @property
    def spacing(self) -> tuple[float, ...]:
        return self.geometry.spacing(len(off_screen(self.cell)))
