"""Watertight solids in mm: a 2D cell's outline extruded, or a 3D cell's surface."""

import math
from typing import NamedTuple

import numpy as np

from vrnet_app.cells.geometry import Geometry
from vrnet_app.cells.measures.connectivity import connectivity
from vrnet_app.cells.meshing.plates import extruded
from vrnet_app.cells.meshing.surfaces import surface, voxel_surface
from vrnet_app.cells.meshing.tiling import period
from vrnet_app.cells.meshing.triangles import Surface, is_periodic, repeated
from vrnet_app.cells.shapes.lattices.geometry import Lattice
from vrnet_app.errors import InputError
from vrnet_app.files.stored.specimens import Sample
from vrnet_app.files.write.options import ExportOptions
from vrnet_app.files.write.outlines import binary_grid, outlines

TOLERANCE = 0.002
"""Of a shape by default, in cell widths. By default a scan keeps every triangle."""
SAMPLES = (24, 256)
"""The fewest and the most along a 3D cell."""
_ACROSS_A_WALL = 2.5
_SAGITTA = 8.0
"""Sampling a minimal surface n times across a cell errs by up to about 2/n², which is a quarter of
the tolerance if that is this figure over n²."""


class Fineness(NamedTuple):
    """How a 3D shape is meshed."""

    samples: int
    """Along x1 of one cell."""
    thinning: float
    """The part of the tolerance that sampling leaves, in cell widths."""
    warnings: list[str]


def fineness(geometry: Geometry, width: float, options: ExportOptions) -> Fineness:
    """For a cell `width` mm wide."""
    tolerance = options.tolerance / width if options.tolerance else TOLERANCE
    if needed := geometry.samples(0, 2):
        tolerance = min(tolerance, 0.3 / needed)
    if isinstance(geometry, Lattice):
        wall = (geometry.with_c0(min(options.grade)) if options.grade else geometry).wall
        needed, tolerance = math.ceil(_ACROSS_A_WALL / wall), min(tolerance, wall / 5)
    wanted, (fewest, most) = 2 * math.ceil((_SAGITTA / tolerance) ** 0.5 / 2), SAMPLES
    size = options.resolution or min(max(wanted, needed, fewest), most)
    thin = f"At a resolution of {size} the thinnest walls may get holes. They need {needed}."
    coarse = (
        f"A resolution of {size} keeps to about {_SAGITTA * width / size**2:.2g} mm, "
        f"not {tolerance * width:.2g}."
    )
    is_coarse = bool(options.tolerance) and size < 0.9 * wanted
    return Fineness(size, 0.75 * tolerance, [thin] * (size < 0.75 * needed) + [coarse] * is_coarse)


def voxel_tolerance(sample: Sample, options: ExportOptions) -> float:
    """In voxels. Beyond a third of one, the two sides of a thin wall could cross."""
    voxel = (options.sides_of(sample) / sample.cell.shape).max()
    return min((options.tolerance or 0) / voxel, 1 / 3)


def _plates(sample: Sample, options: ExportOptions) -> dict[int, Surface]:
    """One tile is triangulated and repeated, unless rounding leaves its opposite edges unequal."""

    def made(tiles: tuple[int, ...]) -> dict[int, Surface]:
        drawn = outlines(sample, options, tiles).items()
        return {phase: extruded(parts, options.thickness) for phase, parts in drawn if parts}

    tiles = options.tiles_of(sample)
    row = period(tiles, options.grading_of(sample))
    found, counts = made(row), [*np.floor_divide(tiles, row), 1]
    grid = binary_grid(sample, options)
    sides = [*np.floor(options.sides_of(sample) * row / grid + 0.5) * grid, options.thickness]
    if all(is_periodic(tile, sides, counts) for tile in found.values()):
        return {phase: repeated(tile, sides, counts) for phase, tile in found.items()}
    return made(tiles)


def _volumes(sample: Sample, options: ExportOptions) -> dict[int, Surface]:
    tiles, phases, width = (
        options.tiles_of(sample),
        options.phases_of(sample),
        options.width_of(sample),
    )
    if (geometry := sample.geometry) is None:
        voxels, tolerance = options.voxels_of(sample), voxel_tolerance(sample, options)
        scale = options.sides_of(sample) / voxels.shape
        found = {phase: voxel_surface(voxels, phase, tiles, tolerance) for phase in phases}
    else:
        size, thinning, _ = fineness(geometry, width, options)
        scale, grading = np.full(3, width), options.grading_of(sample)
        found = {
            phase: surface(geometry, phase, size, tiles, grading, thinning) for phase in phases
        }
    return {
        phase: Surface(s.points * scale, s.triangles) for phase, s in found.items() if len(s.points)
    }


def _flaws(sample: Sample, phase: int, solid: Surface) -> list[str]:
    """What goes wrong when this phase is printed alone."""
    shells, flaws = solid.shells(), []
    parts, cavities = shells[shells > 0], int((shells < 0).sum())
    islands = connectivity(sample.cell, phase).islands if sample.dimension == 2 else 0
    if islands or len(parts) > 1:
        cause = "is cut by the edges or runs in bands"
        if islands:
            cause = f"has {islands} loose island{'s' * (islands > 1)} in each cell"
        share = math.floor(1000 * parts.max() / parts.sum()) / 10
        largest = f", and the largest is at least {share:g} % of it"
        flaws.append(
            f"Phase {phase} {cause}: printed alone, it is {len(parts)} separate "
            f"part{('s' + largest) * (len(parts) > 1)}."
        )
    if cavities:
        flaws.append(
            f"Phase {phase} encloses {cavities} cavit{'ies' if cavities > 1 else 'y'}, from which "
            "powder or resin cannot drain."
        )
    return flaws


def solids(sample: Sample, options: ExportOptions) -> tuple[dict[int, Surface], list[str]]:
    """The solid of each chosen phase that the cell has, and warnings about printing it."""
    found = (_plates if sample.dimension == 2 else _volumes)(sample, options)
    if not found:
        raise InputError(
            "The cell has none of the chosen phase. Export the other one.", field="phase"
        )
    return found, [] if options.phase == "both" else _flaws(sample, *next(iter(found.items())))
