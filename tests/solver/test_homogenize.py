import json

import numpy as np
import pytest
import skfem
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import spsolve
from skfem.helpers import ddot, sym_grad, trace

import vrnet_app as vr
from vrnet_app.mechanics.notation import mandel_basis


def by_scikit_fem(cell, phases):
    H, W = cell.shape
    mesh = skfem.MeshQuad.init_tensor(np.arange(W + 1.0), np.arange(H + 1.0))
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad1()))
    x, y = mesh.p[:, mesh.t].mean(1).astype(int)
    E, nu = np.array([[phases.E0, phases.nu0], [phases.E1, phases.nu1]])[cell[H - 1 - y, x]].T[
        ..., None
    ]
    lame = E * nu / (1 + nu) / (1 - nu if phases.plane == "stress" else 1 - 2 * nu)

    @skfem.BilinearForm
    def energy(u, v, w):
        e, f = sym_grad(u), sym_grad(v)
        return lame * trace(e) * trace(f) + E / (1 + nu) * ddot(e, f)

    K, (x, y) = energy.assemble(basis), mesh.p.astype(int)
    images = (2 * (y % H * W + x % W) + np.arange(2)[:, None]).ravel()
    P = sparse.csc_matrix((np.ones(basis.N), (basis.nodal_dofs.ravel(), images)))[:, 2:]
    u = np.zeros((basis.N, 3))
    u[basis.nodal_dofs] = np.einsum("aij,jn->ina", mandel_basis(3), mesh.p)
    u -= P @ spsolve((P.T @ K @ P).tocsc(), P.T @ K @ u)
    return u.T @ K @ u / cell.size


@pytest.mark.parametrize("shape", [(1, 7), (2, 2), (3, 2), (9, 14), (30, 50), (17, 17), (12, 9)])
@pytest.mark.parametrize("even", [False, True])
def test_any_cell_matches_scikit_fem(rng, shape, even):
    cell = (rng.random(shape) < 0.4).astype(int)
    cell = cell | cell[::-1, ::-1] if even else cell
    for phases in (vr.Phases(), vr.Phases(2, -0.2, 70, 0.33, "stress")):
        assert vr.relative_error(vr.homogenize(cell, phases), by_scikit_fem(cell, phases)) < 1e-9


def test_the_reference_cells_match(reference):
    cases = [c for c in json.loads((reference / "cells.json").read_text()) if "voxels" not in c]
    assert len(cases) == 8
    for case in cases:
        cell = (
            vr.render(case["amplitudes"], case["tau"])
            if "tau" in case
            else [list(map(int, row)) for row in case["cell"]]
        )
        assert (
            vr.relative_error(vr.homogenize(cell, vr.Phases(**case["phases"])), case["stiffness"])
            < 1e-8
        )


def test_the_discs_match_chfem(reference):
    C = vr.homogenize(vr.read_cell(reference / "chfem-discs.png").cell, vr.Phases(1, 0.3, 10, 0.1))
    entries = vr.mandel_to_voigt(C)[[0, 1, 0, 2], [0, 1, 1, 2]]
    assert_allclose(entries, [1.510875, 1.510872, 0.634290, 0.444851], atol=2e-5)


def test_a_laminate_matches_backus_and_is_stiffest_along_its_layers():
    cell, f = np.repeat([[0] * 8, [1] * 8], [3, 7], 0), np.array([0.3, 0.7])
    M, lame, shear = vr.Phases().stiffness()[:, [0, 0, 2], [0, 1, 2]].T
    C22, ratio = 1 / (f @ (1 / M)), f @ (lame / M)
    C11 = f @ (M - lame**2 / M) + ratio**2 * C22
    expected = [[C11, ratio * C22, 0], [ratio * C22, C22, 0], [0, 0, 1 / (f @ (1 / shear))]]
    assert_allclose(vr.homogenize(cell), expected, atol=1e-9)
    rising = np.add(*np.indices((40, 40))) % 40 < 20
    assert vr.summarize(vr.homogenize(rising))["extremes"]["E"]["max_angle"] == pytest.approx(45)


def test_rotating_the_cell_rotates_the_tensor(design):
    assert_allclose(
        vr.homogenize(np.roll(np.rot90(design.cell), 7, 1)), vr.rotate(design.stiffness, 90)
    )


def test_a_batch_equals_its_cells_one_by_one(design, rng):
    cells = np.concatenate(
        [vr.render(design.amplitudes, [0.3, 0.31, 0.7], 24), rng.random((3, 24, 24)) < 0.5]
    )
    batch = vr.homogenize(cells.reshape(2, 3, 24, 24), threads=2)
    assert_allclose(batch.reshape(6, 3, 3), [vr.homogenize(cell) for cell in cells], atol=1e-9)


def test_a_void_with_a_loose_island_has_no_stiffness_to_speak_of(letter_l):
    C = vr.homogenize(letter_l.cell, vr.Phases(1000, 0.3, 0, 0.3))
    assert 0 < np.linalg.eigvalsh(C)[0] < np.linalg.eigvalsh(C)[-1] < 1e-4


def test_the_raster_converges(design):
    coarse, middle, fine = (
        vr.homogenize(vr.render(design.amplitudes, design.tau, n)) for n in (50, 100, 300)
    )
    assert vr.relative_error(middle, fine) < 0.6 * vr.relative_error(coarse, fine)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (np.zeros((1100, 1100), bool), r"resample\(cell, \(1024, 1024\)\)"),
        ([[0, 255]], "Threshold"),
        ([0, 1], "H×W"),
    ],
)
def test_what_cannot_be_solved_is_refused(cell, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.homogenize(cell)


def test_the_mean_stress_is_the_stiffness_times_the_strain(design):
    strain = np.array([0.3, -1, 0.5])
    fields = vr.local_fields(design.cell, strain)
    assert_allclose(fields.strain.mean((0, 1)), strain)
    assert_allclose(fields.stress.mean((0, 1)), design.stiffness @ strain)
    assert_allclose(fields.energy.mean(), strain @ design.stiffness @ strain / 2)
    across = fields.displacement[:, -1] - fields.displacement[:, 0]
    assert_allclose(across / 100, np.tile([0.3, 0.5 / 2**0.5], (101, 1)))
