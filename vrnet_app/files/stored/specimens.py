"""A cell with its materials, in 2D or 3D: pixels alone, or a geometry with a raster of it."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from numpy.typing import ArrayLike

from vrnet_app import display
from vrnet_app.cells.geometry import Geometry
from vrnet_app.cells.pixels import Cells, as_cell, as_spacing
from vrnet_app.cells.shapes.thresholded import CosineGeometry, Thresholded
from vrnet_app.cells.voxels import as_volume, check_voxels
from vrnet_app.errors import InputError
from vrnet_app.files.stored import designs
from vrnet_app.mechanics.arrays import Floats, finite_number
from vrnet_app.mechanics.phases import Phases, as_phases
from vrnet_app.mechanics.units import DEFAULT_UNIT, check_unit
from vrnet_app.properties.bodies import plain_size
from vrnet_app.properties.candidate import Candidate
from vrnet_app.properties.results import Results

_ABOUT_PHASES = ("phase 0", "phase 1", "--invert")


@dataclass(frozen=True, eq=False)
class Sample(Results):
    """A 2D or 3D cell and what it is made of."""

    cell: Cells = field(repr=False)
    phases: Phases = field(default_factory=Phases)
    unit: str = DEFAULT_UNIT
    name: str = "cell"
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    """What the user should know about how it was read."""
    geometry: Geometry | None = field(default=None, kw_only=True, repr=False)
    """The shape that `cell` is a raster of. An image or a scan has none."""
    spacing: tuple[float, ...] | None = field(default=None, kw_only=True)
    """A pixel's sides along x1, x2 and x3, in any one unit. None is for equal sides."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "phases", as_phases(self.phases))
        object.__setattr__(self, "unit", check_unit(self.unit))
        object.__setattr__(self, "spacing", as_spacing(self.spacing, self.dimension))
        shape = self.geometry
        if shape is not None and not (
            isinstance(shape, Geometry) and shape.dimension == self.dimension
        ):
            raise InputError(f"The geometry of {self.name} must be a {self.dimension}D Geometry.")
        if self.is_smooth and self.geometry is None:
            raise InputError(
                f"{self.name} is pixels, with no smooth shape behind them. Verify it as 'pixels'."
            )
        if self.target is not None and len(self.target) != 3 * (self.dimension - 1):
            raise InputError(f"The target of {self.name} is not one of a {self.dimension}D cell.")
        if self.size is not None and finite_number(self.size, "The cell's size") <= 0:
            raise InputError(f"The cell's size must be a positive length in mm, not {self.size}.")

    @property
    def dimension(self) -> int:
        return self.cell.ndim

    def with_cell(self, cell: Cells) -> Self:
        """The same materials in other pixels or voxels, with no geometry."""
        return replace(self, cell=cell, geometry=None, verify="pixels")

    def inverted(self) -> Self:
        """The cell with its phases swapped, without the notes that told which was which."""
        notes = (n for n in self.notes if not any(word in n.lower() for word in _ABOUT_PHASES))
        return replace(self._negative(), notes=tuple(notes))

    def _negative(self) -> Self:
        if self.geometry is not None and hasattr(self.geometry, "inverted"):
            return replace(self, cell=1 - self.cell, geometry=self.geometry.inverted())
        return self.with_cell(1 - self.cell)

    def provenance(self, notation: str = "mandel") -> dict[str, Any]:
        """What every export records."""
        return designs.provenance(self.phases, self.unit, notation)

    def summary(self) -> dict[str, Any]:
        """All that it states, with its name and its materials, as `--json` prints it."""
        basics = {"file": self.name, "c0": self.c0, "shape": self.cell.shape}
        notes = {"notes": [*self.notes, *self.cautions()]}
        return basics | self.record() | notes | self.provenance()

    def to_dict(self) -> dict[str, Any]:
        """The content of its design file or, without a geometry, of its cell file."""
        return designs.to_record(self)

    @classmethod
    def from_dict(cls, stored: Any, name: str) -> "Specimen | Volume":
        """The inverse of `to_dict`."""
        shape, settings = designs.from_record(stored, name)
        if isinstance(shape, Geometry):
            return cls.from_geometry(shape, name=name, **settings)
        return Specimen(shape, name=name, **settings)

    def _repr_html_(self) -> str:
        facts = {
            "Name": self.name,
            "Phases": f"{self.phases if self.dimension == 2 else self.phases.constants}",
            "Raster": "×".join(map(str, self.cell.shape)),
            "c0": f"{self.c0:.3f}",
        }
        pieces = display.picture(self.thumbnail()), display.facts_table(facts)
        return display.shown(*pieces, self._stiffness_html(self.unit), notes=self.notes)

    @classmethod
    def from_geometry(
        cls,
        geometry: Geometry,
        phases: Phases | None = None,
        unit: str = DEFAULT_UNIT,
        name: str = "design",
        *,
        verify: str = "geometry",
        resolution: int | None = None,
        size: float | None = None,
        **more: Any,
    ) -> "Specimen | Volume":
        """A `Specimen` or a `Volume` of a shape, whose `cell` has `resolution` pixels along x1.

        `more` are its `notes`, and the `min_width` and `target` that it was designed for.
        """
        if not isinstance(geometry, Geometry):
            raise InputError(f"from_geometry takes a Geometry, not {type(geometry).__name__}.")
        if resolution is not None and geometry.dimension == 3:
            check_voxels(geometry.grid(resolution), "Choose a lower resolution.")
        cell = geometry.pixels(plain_size(geometry, verify) if resolution is None else resolution)
        spacing = geometry.spacing(cell.shape[-1 if cell.ndim == 2 else 0])
        given: dict[str, Any] = {"verify": verify, "spacing": spacing, "size": size} | more
        if isinstance(geometry, CosineGeometry):
            given |= {"amplitudes": geometry.amplitudes, "tau": geometry.tau}
        kind = Specimen if geometry.dimension == 2 else Volume
        return kind(cell, as_phases(phases), unit, name, geometry=geometry, **given)

    @classmethod
    def from_candidate(
        cls, candidate: Candidate, unit: str = DEFAULT_UNIT, name: str = "design"
    ) -> "Specimen | Volume":
        """A search's result, verified as it was there, so that it states the same stiffness."""
        sample = cls.from_geometry(
            candidate.geometry, candidate.phases, unit, name,
            verify=candidate.verify, size=candidate.size,
        )  # fmt: skip
        return sample.sharing(candidate)


@dataclass(frozen=True, eq=False)
class Volume(Sample):
    """Voxels (X, Y, Z), held as `cell`, and what they are made of."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "cell", as_volume(self.cell))
        check_voxels(self.cell.shape)
        super().__post_init__()


@dataclass(frozen=True, eq=False)
class Specimen(Sample):
    """A 2D cell and what it is made of. A cosine design also has its amplitudes and τ."""

    amplitudes: Floats | None = field(default=None, repr=False)
    tau: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cell", as_cell(self.cell))
        if self.amplitudes is not None and self.tau is not None:
            object.__setattr__(self, "geometry", CosineGeometry(self.amplitudes, self.tau))
        elif isinstance(self.geometry, CosineGeometry):
            object.__setattr__(self, "geometry", None)
        elif isinstance(self.geometry, Thresholded):
            object.__setattr__(self, "tau", self.geometry.tau)
        super().__post_init__()

    @classmethod
    def from_design(
        cls,
        amplitudes: ArrayLike,
        tau: float,
        phases: Phases | None = None,
        unit: str = DEFAULT_UNIT,
        name: str = "design",
        *,
        verify: str = "pixels",
    ) -> Self:
        """A cosine design, on 100×100 pixels."""
        shape = CosineGeometry(amplitudes, tau)  # type: ignore[arg-type]
        return cls(
            shape.pixels(), as_phases(phases), unit, name, shape.amplitudes, shape.tau,
            verify=verify,
        )  # fmt: skip

    def with_cell(self, cell: Cells) -> Self:
        return replace(self, cell=cell, amplitudes=None, tau=None, geometry=None, verify="pixels")

    def _negative(self) -> Self:
        if self.amplitudes is None or self.tau is None:
            return super()._negative()
        negative = CosineGeometry(-self.amplitudes, 1 - self.tau)
        cell = negative.pixels(len(self.cell))
        if not self.is_smooth and (cell == self.cell).any():  # Pixels that lie exactly at τ.
            return self.with_cell(1 - self.cell)
        return replace(self, cell=cell, amplitudes=negative.amplitudes, tau=negative.tau)
