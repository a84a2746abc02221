"""A cell with its materials, and the JSON formats that store one."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from vrnet_app import __version__
from vrnet_app.cells.cosine import as_amplitudes, as_threshold, render
from vrnet_app.cells.pixels import Cells, as_cell, volume_fraction
from vrnet_app.cells.voxels import as_volume, check_voxels
from vrnet_app.errors import InputError
from vrnet_app.mechanics.arrays import Floats, finite_number
from vrnet_app.mechanics.phases import Phases, as_phases
from vrnet_app.mechanics.units import DEFAULT_UNIT, check_unit
from vrnet_app.solver.homogenize import homogenize
from vrnet_app.storage import check_format

DESIGN_FORMAT, CELL_FORMAT, VERSION = "vrnet-design", "vrnet-cell", 1


@dataclass(frozen=True, eq=False)
class Sample:
    """A 2D or 3D cell and what it is made of."""

    cell: Cells = field(repr=False)
    phases: Phases = field(default_factory=Phases)
    unit: str = DEFAULT_UNIT
    name: str = "cell"
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    """What the user should know about how it was read."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "phases", as_phases(self.phases))
        object.__setattr__(self, "unit", check_unit(self.unit))

    @property
    def c0(self) -> float:
        return float(volume_fraction(self.cell, self.cell.ndim))

    def with_cell(self, cell: Cells) -> Self:
        """The same materials in other pixels or voxels."""
        return replace(self, cell=cell)

    def inverted(self) -> Self:
        """The cell with its phases swapped."""
        return self.with_cell(1 - self.cell)

    def provenance(self, notation: str = "mandel") -> dict[str, Any]:
        """What every export records."""
        return {
            "phases": asdict(self.phases),
            "unit": self.unit,
            "notation": notation,
            "vrnet": __version__,
        }


@dataclass(frozen=True, eq=False)
class Volume(Sample):
    """Voxels (X, Y, Z), held as `cell`, and what they are made of."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "cell", as_volume(self.cell))
        check_voxels(self.cell.shape)
        super().__post_init__()

    @cached_property
    def stiffness(self) -> Floats:
        """The exact Mandel matrix (6, 6)."""
        from vrnet_app.solver.volumes import homogenize_3d

        return homogenize_3d(self.cell, self.phases)


@dataclass(frozen=True, eq=False)
class Specimen(Sample):
    """A 2D cell and what it is made of. A cosine design also has its amplitudes and τ."""

    amplitudes: Floats | None = field(default=None, repr=False)
    tau: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cell", as_cell(self.cell))
        super().__post_init__()

    @classmethod
    def from_design(
        cls,
        amplitudes: ArrayLike,
        tau: float,
        phases: Phases | None = None,
        unit: str = DEFAULT_UNIT,
        name: str = "design",
    ) -> Self:
        A, tau = as_amplitudes(amplitudes), float(as_threshold(finite_number(tau, "tau")))
        if A.ndim != 2:
            raise InputError(f"A design has one amplitude matrix, not an array of shape {A.shape}.")
        return cls(render(A, tau), as_phases(phases), unit, name, A, tau)

    @cached_property
    def stiffness(self) -> Floats:
        """The exact Mandel matrix."""
        return homogenize(self.cell, self.phases)

    def with_cell(self, cell: Cells) -> Self:
        return replace(self, cell=cell, amplitudes=None, tau=None)

    def inverted(self) -> Self:
        if self.amplitudes is not None and self.tau is not None:
            negative = self.from_design(
                -self.amplitudes, 1 - self.tau, self.phases, self.unit, self.name
            )
            if (negative.cell != self.cell).all():  # Pixels that lie exactly at τ would not swap.
                return negative
        return super().inverted()

    def to_dict(self) -> dict[str, Any]:
        """The content of its design file or, without amplitudes, of its cell file."""
        shape: dict[str, Any]
        if self.amplitudes is None:
            shape = {"cell": [(row + ord("0")).tobytes().decode() for row in self.cell]}
        else:
            shape = {"amplitudes": self.amplitudes.tolist(), "tau": self.tau}
        kind = CELL_FORMAT if self.amplitudes is None else DESIGN_FORMAT
        return {"format": kind, "version": VERSION} | shape | self.provenance()

    @classmethod
    def from_dict(cls, stored: Any, name: str) -> "Specimen":
        """The inverse of `to_dict`."""
        is_cell = isinstance(stored, Mapping) and stored.get("format") == CELL_FORMAT
        check_format(stored, CELL_FORMAT if is_cell else DESIGN_FORMAT, VERSION, name)
        for key in ("cell",) if is_cell else ("amplitudes", "tau"):
            if key not in stored:
                raise InputError(f'{name} has no "{key}" entry.')
        for key in stored:
            if (meant := key.strip().lower()) != key and meant in ("phases", "unit"):
                raise InputError(f'{name} has the entry "{key}". Write it as "{meant}".')
        phases, unit = materials_from(stored)
        if not is_cell:
            return cls.from_design(stored["amplitudes"], stored["tau"], phases, unit, name)
        rows = stored["cell"]
        if not isinstance(rows, list) or not all(
            isinstance(r, str) and not r.strip("01") for r in rows
        ):
            raise InputError(f'The "cell" of {name} must be a list of rows such as "0110".')
        if len({len(row) for row in rows}) != 1:
            raise InputError(f'The rows of the "cell" of {name} differ in length.')
        return cls(
            np.array([np.frombuffer(r.encode(), np.uint8) - ord("0") for r in rows]),
            phases,
            unit,
            name,
        )


def materials_from(stored: Mapping[str, Any]) -> tuple[Phases, str]:
    """The phases and the unit of a stored record. Both are optional; half a pair is not."""
    given, names = stored.get("phases"), [entry.name for entry in fields(Phases)]
    if given is not None and not (
        isinstance(given, Mapping) and set(given) | {"plane"} == set(names)
    ):
        raise InputError(
            f'"phases" must hold E0, nu0, E1, nu1 and, if you like, plane: not {given!r}.'
        )
    return Phases(**given or {}), check_unit(stored.get("unit") or DEFAULT_UNIT)
