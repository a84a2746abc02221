"""Free-form cubes whose walls are thinner than the usual grids can see."""

import io

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import vrnet_app as vr
from vrnet_app.cells.groups import folded, octant, unfolded
from vrnet_app.cells.shapes.free import drawable
from vrnet_app.files.write.export import render_export
from vrnet_app.files.write.options import ExportOptions
from vrnet_app.inverse.families.free import thin
from vrnet_app.inverse.families.free.basis import Densities
from vrnet_app.inverse.loop import Effort, Search

SOLID = vr.Phases(1000, 0.3, 0, 0.3)


def slab(controls, wall):
    """One wall across x1, about x1 = ¼, between the nodes of a coarse grid. Its field is linear."""
    away = np.abs((np.arange(controls) + 0.5) / controls - 0.25 - 1 / 128)
    field = np.clip(0.5 + 8 * (away - wall / 2), 0, 1)
    return vr.FreeGeometry(np.broadcast_to(field[:, None, None], (controls,) * 3))


def test_folding_is_the_adjoint_of_unfolding(rng):
    first, whole = rng.normal(size=(3, 4, 5)), rng.normal(size=(6, 8, 10))
    assert (octant(unfolded(first)) == first).all()
    assert (unfolded(first) * whole).sum() == pytest.approx((first * folded(whole)).sum())


def test_an_octant_is_filtered_as_the_whole_cell_would_be(rng):
    mirrored, free = (Densities(12, 3, group, 0.15, 0) for group in ("orthotropic", "none"))
    x = rng.random(len(mirrored.weights))
    assert_allclose(mirrored.field(x), free.field(free.variables(x[mirrored.orbits])), atol=1e-12)


@pytest.mark.parametrize("part", [slice(None), slice(3, 20)])
def test_a_thickened_shape_is_the_same_on_a_part_of_the_grid(part):
    x = (np.arange(48) + 0.5) / 48
    level = slab(16, 0.4).thickened(0.01).level(x[part], x[:5], x[:1])
    whole = slab(16, 0.4).thickened(0.01).level(x, x, x)
    assert_allclose(level, whole[part, :5, :1], atol=1e-12)


def test_thicker_walls_stiffen_a_free_cube_by_their_share():
    away = np.abs((np.arange(24) + 0.5) / 24 - 0.5)
    field = np.clip(0.5 + 2 * (away - 0.125), 0, 1)
    wall = vr.FreeGeometry(np.broadcast_to(field[:, None, None], (24,) * 3))
    brief = vr.Problem("E2 >= 1", SOLID, dimension=3).brief("free")
    assert brief.judge_hastily(wall).walls.thicker == pytest.approx(0.005 / 0.25, rel=0.05)


def test_a_thin_wall_is_measured_drawn_and_exported_whole():
    shape = slab(64, 0.016)
    x = np.linspace(0, 1, 20_000, endpoint=False)
    wall = (shape.level(x, x[:1], x[:1]) < 0).mean()
    assert shape.pixels(32).all()
    assert not drawable(shape, 32).pixels(32).all()
    volume = vr.Volume.from_geometry(shape, SOLID)
    assert not volume.cell.all()
    assert shape.c0 == pytest.approx(wall, rel=0.03)
    (stl,) = render_export(volume, "a.stl", ExportOptions(size=1)).files.values()
    assert trimesh.load(io.BytesIO(stl), "stl").volume == pytest.approx(wall, rel=0.03)


def test_a_correction_sees_thin_walls_as_the_verdict_does():
    brief = vr.Problem("E2 >= 1", SOLID, dimension=3).brief("free")
    controls = slab(64, 0.016).controls
    crossed = vr.FreeGeometry(np.minimum(controls, controls.transpose(1, 0, 2)))
    quick, full = (brief.solve(crossed, hasty)[0]["stiffness"] for hasty in (True, False))
    assert vr.relative_error(quick, full) < 1e-5


@pytest.mark.parametrize(
    ("rules", "is_allowed"),
    [
        ({}, True),
        ({"min_feature": 2}, True),
        ({"min_feature": 5}, False),
        ({"drains": True}, False),
    ],
)
def test_thin_walls_are_tried_only_where_the_constraints_leave_room(rules, is_allowed):
    target = vr.Target.isotropic(100, 0.25, dimension=3)
    problem = vr.Problem(target, SOLID, vr.Constraints(**rules), lightest=True)
    assert thin.is_allowed(problem.brief("free")) == is_allowed


def test_a_design_at_the_bound_is_left_alone():
    plates = vr.lattice("cubic plate", 0.4, blend="octet plate", share=0.4)
    search = Search(vr.Problem("E1 >= 1", SOLID, dimension=3).brief("free"), Effort(3))
    search.add([search.brief.judge_hastily(plates)])
    thin.lighten(search)
    assert search.spent == 0


@pytest.mark.slow
def test_the_lightest_cube_of_a_low_poissons_ratio_comes_near_the_bound():
    target = vr.Target.isotropic(200, 0.22, dimension=3)
    light, sturdy = found = vr.design(target, SOLID, 2, lightest=True)
    K, G = 1000 / 1.2, 1000 / 2.6
    shift, wanted = G * (9 * K + 8 * G) / (6 * K + 12 * G), 200 / 2.44
    least = wanted * (G + shift) / (G * (wanted + shift))  # Hashin and Shtrikman's bound on G.
    assert light.c0 < 1.12 * least < sturdy.c0
    assert target.value(vr.homogenize_3d(light.geometry.pixels(160), SOLID, tolerance=1e-3)) < 0.04
    assert sturdy.thinnest > 0.055 > light.thinnest
    assert "--min-width" in " ".join(found.warnings)
