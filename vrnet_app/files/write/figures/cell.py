"""A cell or a part to scale: its phases, or in 2D a local field."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from vrnet_app.cells.meshing.levels import enclosure
from vrnet_app.cells.meshing.surfaces import voxel_surface
from vrnet_app.cells.meshing.tiling import tiled_level
from vrnet_app.cells.meshing.triangles import Surface
from vrnet_app.cells.pictures import PHASES, paint, shown_pixels
from vrnet_app.cells.shapes.free import drawable
from vrnet_app.errors import InputError
from vrnet_app.files.stored.specimens import Sample
from vrnet_app.files.write import meshes
from vrnet_app.files.write.fields import FIELDS, element_fields
from vrnet_app.files.write.figures.canvas import flat, shaded, space
from vrnet_app.files.write.options import ExportOptions
from vrnet_app.files.write.outlines import extent, outlines, rings

_SAMPLES = 64**3
"""In a 3D view, unless its cells need more to be seen."""
_LEAST_SAMPLES, _MOST_TILES = 24, 6
_COLOURS = ("#8FB4E3", "#E3C08F")


def _phases(figure: Figure, sample: Sample, options: ExportOptions) -> Any:
    axes = flat(figure, extent(sample, options))
    if not sample.is_smooth and options.grade is None:
        pixels = np.tile(shown_pixels(sample.cell), options.tiles_of(sample)[::-1])
        axes.imshow(paint(shown_pixels(pixels)), extent=(*axes.get_xlim(), *axes.get_ylim()))
        return axes
    axes.set_facecolor(PHASES[1])
    polygons = shapely.orient_polygons(outlines(sample, replace(options, phase="0"))[0])
    if loops := [Path(np.r_[ring, ring[:1]], closed=True) for ring in rings(list(polygons))]:
        axes.add_artist(PathPatch(Path.make_compound_path(*loops), color=PHASES[0], linewidth=0))
    return axes


def _field(figure: Figure, sample: Sample, options: ExportOptions) -> Any:
    if (name := options.quantity) not in FIELDS:
        raise InputError(
            f"A cell's picture shows its phases, or one of {', '.join(FIELDS)}: not {name!r}.",
            field="quantity",
        )
    if options.grade is not None:
        raise InputError(
            "A field is that of one periodic cell. Leave the grade out.", field="grade"
        )
    mesh = whole = meshes.whole_mesh(sample, options)
    values = element_fields(sample, options, whole)[0][name]
    if sample.phases.void is not None:
        mesh = meshes.without_void(whole, sample)
    shown = np.concatenate([values[block.numbers] for block in mesh.blocks])
    shapes = np.concatenate([mesh.points[b.corners[:, [0, 1, 2, -1]]] for b in mesh.blocks])
    tiles = np.array(list(np.ndindex(*options.tiles_of(sample))))[:, None, None, None] * mesh.sides
    # A sharp corner has no finite peak, and must not use up the colours.
    top, is_signed = np.quantile(np.abs(shown), 0.995), name != "energy"
    drawn = PolyCollection(
        (shapes + tiles).reshape(-1, 4, 2), array=np.tile(shown, len(tiles)), antialiased=False,
        cmap="coolwarm" if is_signed else "viridis", clim=(-top * is_signed, top), rasterized=True,
    )  # fmt: skip
    axes = flat(figure, extent(sample, options))
    axes.add_collection(drawn)
    unit = "" if name.startswith("strain") else f" in {sample.unit}"
    label = f"{name}{unit} at a unit strain: {options.load}"
    figure.colorbar(drawn, label=label, extend="both" if is_signed else "max", shrink=0.8)
    return axes


def _surface(sample: Sample, options: ExportOptions, phase: int, tiles: tuple[int, ...]) -> Surface:
    """In mm. Its triangles stay small, since Matplotlib sorts them by depth and cuts none."""
    size = max(_LEAST_SAMPLES, round((_SAMPLES / math.prod(tiles)) ** (1 / 3)))
    if (shape := sample.geometry) is None:
        voxels = sample.cell[(slice(None, None, math.ceil(max(sample.cell.shape) / size)),) * 3]
        found, scale = voxel_surface(voxels, phase, tiles), options.sides_of(sample) / voxels.shape
        return Surface(found.points * scale, found.triangles)
    level, places = tiled_level(drawable(shape, size), size, tiles, options.grading_of(sample))
    return enclosure(level, [x * options.width_of(sample) for x in places], negative=phase == 0)


def _solid(figure: Figure, sample: Sample, options: ExportOptions) -> Any:
    grading = options.grading_of(sample)
    tiles = tuple(
        n if grading and axis == grading.axis else min(n, 2 if grading else _MOST_TILES)
        for axis, n in enumerate(options.tiles_of(sample))
    )
    sides, corners, colours = options.sides_of(sample) * tiles, [], []
    for phase in options.phases_of(sample):
        points, triangles = _surface(sample, options, phase, tiles)
        corners.append(points[triangles])
        colours.append(np.tile(to_rgb(_COLOURS[phase]), (len(triangles), 1)))
    axes = space(figure, sides, " in mm")
    if sum(map(len, corners)):
        shaded(axes, np.concatenate(corners), np.concatenate(colours))
    axes.set(xlim=(0, sides[0]), ylim=(0, sides[1]), zlim=(0, sides[2]))
    return axes


def cell_figure(sample: Sample, options: ExportOptions) -> Figure:
    """The tiles at their size. A 3D view keeps to the first few of them."""
    figure = Figure(figsize=(5.4, 4.8), layout="constrained")
    draw = _solid if sample.dimension == 3 else _field if options.quantity else _phases
    c0 = " to ".join(f"{x:.3g}" for x in options.grade or [sample.c0])
    draw(figure, sample, options).set_title(f"c0 = {c0}")
    return figure
