"""Solids and the surface of E, as Plotly figures in plain dictionaries."""

from typing import TYPE_CHECKING, Any

import numpy as np
from skimage.measure import marching_cubes

from vrnet_app.cells.shapes.free import drawable
from vrnet_app.dashboard.plots.strength import HEAT, buckled
from vrnet_app.files.stored.specimens import Sample
from vrnet_app.files.write.palette import BOUNDS, TARGET
from vrnet_app.mechanics.arrays import Floats
from vrnet_app.mechanics.directional import direction, young_modulus_3d
from vrnet_app.solver.strength.result import Failure, Field

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

SHOWN_SIDE = 64
SOLID = (111, 147, 196)
_EYE = np.array([1.65, 0.95, 0.8])
_GLOBE = direction(np.linspace(0, 180, 46)[:, None], np.linspace(0, 360, 91))
_BAR = {"orientation": "h", "thickness": 8, "len": 0.7, "y": 0, "outlinewidth": 0, "nticks": 4}
_BAR |= {"yanchor": "top", "ypad": 2}
_LIGHT = {"ambient": 0.55, "diffuse": 0.7, "specular": 0.1, "roughness": 0.8, "fresnel": 0}


def extent_of(sample: Sample) -> Floats:
    sides = np.multiply(sample.cell.shape, sample.spacing or 1)
    return (sides / sides[0]).astype(float)


def level_of(sample: Sample, side: int = 40) -> Floats:
    """A grid [x1, x2, x3] that is negative in phase 0. A large volume is thinned out."""
    if sample.geometry is not None:
        return drawable(sample.geometry, side).at_centres(side).astype(float)
    step = -(-max(sample.cell.shape) // SHOWN_SIDE)
    return sample.cell[::step, ::step, ::step].astype(float) - 0.5


def mesh(level: Floats, extent: Any, phase: int = 0) -> tuple[Floats, Any]:
    """Vertices (v, 3) and triangles (t, 3) around a phase, closed at the faces of the box."""
    inside = level * (2 * phase - 1)
    if not (inside > 0).any():
        return np.empty((0, 3)), np.empty((0, 3), np.uint32)
    # One layer repeats the faces, and one of the other phase closes them. Both collapse onto them.
    padded = np.pad(np.pad(inside, 1, mode="edge"), 1, constant_values=-np.abs(inside).max())
    vertices, triangles, *_ = marching_cubes(padded, 0)
    shares = ((vertices - 1.5) / level.shape).clip(0, 1)
    return shares * extent, triangles.astype(np.uint32)


def scene_figure(trace: dict[str, Any], box: list[list[float]], zoom: float) -> dict[str, Any]:
    longest = max(high - low for low, high in box) / zoom
    scene: dict[str, Any] = {
        axis + "axis": {
            "title": {"text": f"x{i}"}, "range": span, "showticklabels": False,
            "showgrid": False, "zeroline": False, "showbackground": False, "showspikes": False,
            "showline": True, "linecolor": BOUNDS,
        }
        for i, (axis, span) in enumerate(zip("xyz", box, strict=True), 1)
    }  # fmt: skip
    scene["aspectmode"] = "manual"
    scene["aspectratio"] = {k: (b - a) / longest for k, (a, b) in zip("xyz", box, strict=True)}
    scene["camera"] = {"eye": dict(zip("xyz", _EYE.tolist(), strict=True))}
    layout = {
        "scene": scene, "margin": dict.fromkeys("lrtb", 0), "paper_bgcolor": "rgba(0,0,0,0)",
        "font": {"color": "#7C8796", "family": "Roboto, sans-serif", "size": 11},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": BOUNDS, "activecolor": "#1683C7"},
    }  # fmt: skip
    buttons = [["zoom3d", "pan3d", "tableRotation", "resetCameraDefault3d", "toImage"]]
    config = {"displaylogo": False, "modeBarButtons": buttons}
    return {"data": [trace], "layout": layout, "config": config}


def plotly_figure(content: dict[str, Any], title: str) -> "Figure":
    """One of these dictionaries as a figure for a notebook."""
    from plotly.graph_objects import Figure

    layout = content["layout"] | {"title": {"text": title}, "width": 520, "height": 480}
    return Figure(content["data"], layout | {"margin": {"l": 0, "r": 0, "t": 36, "b": 0}})


def mesh_trace(vertices: Floats, triangles: Any) -> dict[str, Any]:
    return dict(zip("xyzijk", (*vertices.T, *triangles.astype(np.uint32).T), strict=True)) | {
        "type": "mesh3d", "lighting": _LIGHT, "lightposition": {"x": 2e3, "y": 4e3, "z": 6e3},
        "hovertemplate": "%{x:.2f}, %{y:.2f}, %{z:.2f}<extra></extra>",
    }  # fmt: skip


def field_figure(field: Field, unit: str | None = None) -> dict[str, Any]:
    """Values on a surface. With a `unit` they are stresses, and get a colour bar."""
    heat = [[i / 10, HEAT[i * (len(HEAT) - 1) // 10]] for i in range(11)]
    trace = mesh_trace(field.points, field.triangles) | {
        "intensity": field.values, "cmin": 0, "cmax": float(field.values.max()) or 1.0,
        "colorscale": "Viridis" if unit is None else heat, "showscale": unit is not None,
        "colorbar": _BAR, "hovertemplate": f"%{{intensity:.4g}} {unit or ''}<extra></extra>",
    }  # fmt: skip
    box = np.c_[np.minimum(field.points.min(0), 0), np.maximum(field.points.max(0), field.extent)]
    return scene_figure(trace, (box + np.array([-0.03, 0.03])).tolist(), zoom=0.7)


def stress_figure(failure: Failure, unit: str) -> dict[str, Any]:
    """The von Mises stress of a first yield. An arrow marks its worst point."""
    assert failure.plot is not None
    figure = field_figure(failure.plot, unit)
    if failure.point is not None:
        place = dict(zip("xyz", map(float, failure.point), strict=True))
        label = {"text": "worst point", "font": {"color": "white"}, "bgcolor": TARGET}
        arrow = {"arrowcolor": TARGET, "arrowhead": 6, "arrowwidth": 2, "ax": 50, "ay": -50}
        figure["layout"]["scene"]["annotations"] = [place | label | arrow]
    return figure


def mode_figure(failure: Failure, tiles: int = 2) -> dict[str, Any]:
    assert failure.plot is not None
    return field_figure(buckled(failure.plot, (tiles,) * 3))


def solid_figure(
    sample: Sample, phase: int = 0, cut: tuple[int, float] | None = None
) -> dict[str, Any]:
    """One phase of a volume. `cut` is an axis, and the share of it that is kept."""
    level, whole = level_of(sample), extent_of(sample)
    extent = whole.copy()
    if cut is not None:
        kept = max(1, round(cut[1] * level.shape[cut[0]]))
        extent[cut[0]] *= kept / level.shape[cut[0]]
        level = level.take(range(kept), cut[0])
    vertices, triangles = mesh(level, extent, phase)
    trace = mesh_trace(vertices, triangles) | {"color": f"rgb{SOLID}"}
    return scene_figure(trace, [[-0.005, side + 0.005] for side in whole.tolist()], zoom=0.66)


def modulus_figure(C: Floats, unit: str) -> dict[str, Any]:
    """The surface that lies at the distance E(n) along each direction n."""
    E = young_modulus_3d(C, _GLOBE)
    x, y, z = np.moveaxis(E[..., None] / E.max() * _GLOBE, -1, 0).round(4).tolist()
    low, high = float(E.min()), float(max(E.max(), 1.01 * E.min()))
    trace = {
        "type": "surface", "x": x, "y": y, "z": z, "surfacecolor": E.tolist(), "cmin": low,
        "cmax": high, "colorscale": "Viridis", "colorbar": _BAR,
        "text": [[f"E = {value:.4g} {unit}" for value in row] for row in E], "hoverinfo": "text",
        "contours": {axis: {"highlight": False} for axis in "xyz"},
        "lighting": _LIGHT | {"ambient": 0.8},
    }  # fmt: skip
    return scene_figure(trace, [[-1, 1]] * 3, zoom=0.78)
