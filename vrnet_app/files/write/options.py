"""The settings of an export, and what it returns."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrnet_app.cells.geometry import off_screen
from vrnet_app.cells.meshing.densities import at_density
from vrnet_app.cells.meshing.tiling import Grading
from vrnet_app.cells.shapes.lattices.geometry import Lattice
from vrnet_app.errors import InputError
from vrnet_app.files.stored.specimens import Sample
from vrnet_app.mechanics.arrays import Floats, finite_array, finite_number, whole_number
from vrnet_app.mechanics.notation import check_notation
from vrnet_app.solver.fields import LOADS

MAX_TILES = 20
PHASE_CHOICES = ("stiff", "0", "1", "both")
MESH_CHOICES = ("auto", "fitted", "pixels")
VOID_CHOICES = ("auto", "omit", "keep")
_LENGTHS = {
    "size": "The size",
    "thickness": "The thickness",
    "tolerance": "The tolerance",
    "min_width": "The least width",
}


@contextmanager
def _about(option: str) -> Iterator[None]:
    """An error within is about this option."""
    try:
        yield
    except InputError as error:
        error.field = option
        raise


class Export(NamedTuple):
    """The content of each file by its name, and what the user should know about them."""

    files: dict[str, bytes]
    warnings: list[str]

    def __repr__(self) -> str:
        """Without the contents, which would flood a notebook."""
        files = ", ".join(
            f"{name!r}: {len(content):,} bytes" for name, content in self.files.items()
        )
        return f"Export(files={{{files}}}, warnings={self.warnings!r})"


@dataclass(frozen=True)
class ExportOptions:
    """Each format reads the settings that concern it."""

    size: float | None = None
    """The width of one cell, in mm. By default it is the one designed for, or else 10."""
    thickness: float = 2.0
    """Of a 2D cell, in mm."""
    tiles: tuple[int, ...] = (1, 1)
    """Cells along x1, x2 and, in 3D, x3, in outlines and solids. A missing third count is 1."""
    phase: str = "stiff"
    """The phase of an outline or a solid: "stiff", "0", "1" or "both"."""
    notation: str = "mandel"
    load: str = "stretch x1"
    """The macroscopic strain under which fields are computed."""
    mesh: str = "auto"
    """A 2D mesh is "fitted" to the shape, or its "pixels". By default it is what was verified."""
    void: str = "auto"
    """To "omit" or "keep" a void in a mesh. By default fitted meshes and 3D models omit it."""
    resolution: int | None = None
    """Elements, voxels or a surface's samples along x1, for a cell that has a geometry."""
    grade: tuple[float, float] | None = None
    """The c0 at the two ends of an outline or a solid."""
    grade_axis: int | None = None
    """1, 2 or 3. By default it is the axis with the most tiles, and of equals the last."""
    tolerance: float | None = None
    """How far a 3D solid's triangles may lie from its shape, in mm."""
    min_width: float | None = None
    """The thinnest wall or gap that prints, in mm. By default it is the one designed for."""
    quantity: str | None = None
    """What a plot shows. By default a polar plot shows E, and a cell's picture its phases."""

    def __post_init__(self) -> None:
        for name, words in _LENGTHS.items():
            if (length := getattr(self, name)) is not None or name == "thickness":
                with _about(name):
                    if not 1e-6 <= finite_number(length, words) <= 1e6:
                        raise InputError(
                            f"{words} must be a positive length in mm, from 1e-6 to 1e6."
                        )
        if not isinstance(self.tiles, tuple | list) or len(self.tiles) not in (2, 3):
            raise InputError(
                f"tiles must be two or three counts, such as (3, 2), not {self.tiles!r}.",
                field="tiles",
            )
        with _about("tiles"):
            tiles = tuple(whole_number(n, "The number of tiles", 1, MAX_TILES) for n in self.tiles)
        object.__setattr__(self, "tiles", tiles)
        object.__setattr__(self, "phase", str(self.phase))
        object.__setattr__(self, "notation", check_notation(self.notation))
        choices = {
            "phase": PHASE_CHOICES,
            "load": LOADS,
            "mesh": MESH_CHOICES,
            "void": VOID_CHOICES,
        }
        for name, known in choices.items():
            if (chosen := getattr(self, name)) not in tuple(known):
                raise InputError(
                    f"The {name} {chosen!r} is unknown. Choose from {', '.join(known)}.", field=name
                )
        if self.resolution is not None:
            with _about("resolution"):
                whole_number(self.resolution, "The resolution", 8, 1024)
        if self.grade is not None:
            with _about("grade"):
                ends = finite_array(self.grade, "The grade")
            if ends.shape != (2,) or not (np.abs(ends - 0.5) < 0.5).all():
                raise InputError(
                    "The grade takes the c0 at both ends, each between 0 and 1, such as "
                    f"(0.2, 0.5): not {self.grade!r}.",
                    field="grade",
                )
        elif self.grade_axis is not None:
            raise InputError(
                "A grade's axis needs the grade too: the c0 at both ends.", field="grade"
            )

    def phases_of(self, sample: Sample) -> list[int]:
        """The indices of the chosen phases."""
        return {"stiff": [sample.phases.stiffer], "0": [0], "1": [1], "both": [0, 1]}[self.phase]

    def width_of(self, sample: Sample) -> float:
        """Of one cell, in mm."""
        return self.size or sample.width

    def sides_of(self, sample: Sample) -> Floats:
        """The sides (d,) of one cell along x1, x2 and x3, in mm."""
        sides = np.multiply(off_screen(sample.cell).shape, sample.spacing or 1.0)
        return sides / sides[0] * self.width_of(sample)

    def tiles_of(self, sample: Sample) -> tuple[int, ...]:
        """One count for each of the sample's axes."""
        counts = (*self.tiles, 1)[:3]
        if sample.dimension == 2 and counts[2] != 1:
            raise InputError(
                "A 2D cell is tiled along x1 and x2 only. For x3, set its thickness.", field="tiles"
            )
        return counts[: sample.dimension]

    def grading_of(self, sample: Sample) -> Grading | None:
        if self.grade is None:
            return None
        if sample.geometry is None:
            raise InputError(
                f"{sample.name} is pixels. Only a design or a lattice can be graded.", field="grade"
            )
        d = sample.dimension
        longest = d - int(np.argmax(self.tiles_of(sample)[::-1]))
        axis = longest if self.grade_axis is None else self.grade_axis
        with _about("grade"):
            for c0 in self.grade if isinstance(sample.geometry, Lattice) else ():
                at_density(sample.geometry, c0)
        with _about("grade_axis"):
            return Grading(*self.grade, whole_number(axis, "The grade's axis", 1, d) - 1)

    def counts_of(self, sample: Sample) -> tuple[int, ...]:
        """The pixels or voxels along each axis, at the chosen resolution."""
        if self.resolution is None:
            return off_screen(sample.cell).shape
        if sample.geometry is None:
            raise InputError(
                f"{sample.name} is pixels, which have their own resolution. Leave it out.",
                field="resolution",
            )
        with _about("resolution"):
            return sample.geometry.grid(self.resolution)

    def voxels_of(self, sample: Sample) -> np.ndarray:
        """The phases [x1, x2(, x3)], at the chosen resolution."""
        self.counts_of(sample)
        is_own = self.resolution is None or sample.geometry is None
        return off_screen(sample.cell if is_own else sample.geometry.pixels(self.resolution))  # type: ignore[union-attr]

    def grid_of(self, sample: Sample) -> tuple[np.ndarray, Floats]:
        """Those phases in 3D, a 2D cell as one layer, and a voxel's sides (3,) in mm."""
        voxels = self.voxels_of(sample)
        return np.atleast_3d(voxels), np.resize(self.sides_of(sample) / voxels.shape, 3)

    def record(self, sample: Sample, bare: bool = False) -> str:
        """The phases, unit, notation and version, as one line of JSON.

        A `bare` array has no other place for the proportions of its pixels.
        """
        spacing = {"spacing": list(sample.spacing)} if bare and sample.spacing else {}
        return json.dumps(sample.provenance(self.notation) | spacing)
