import numpy as np
import pytest
from numpy.testing import assert_allclose

import vrnet_app as vr
from vrnet_app.mechanics.feasibility import why_infeasible


def below(a, b):
    return np.linalg.eigvalsh(b - a).min() >= -1e-10 * np.abs(b).max()


def test_bounds_of_anisotropic_phases_are_their_two_means(rng):
    roots, f = rng.normal(size=(4, 6, 6)), rng.dirichlet(np.ones(4))
    C = roots @ roots.mT + np.eye(6)
    voigt, reuss = vr.voigt_bound(C, f), vr.reuss_bound(C, f)
    assert_allclose(voigt, np.average(C, 0, f))
    assert_allclose(np.linalg.inv(reuss), np.average(np.linalg.inv(C), 0, f))
    assert below(reuss, vr.hill_estimate(C, f))
    assert below(vr.hill_estimate(C, f), voigt)


def test_hashin_shtrikman_bounds_match_hashins_plane_formulas():
    K, G, f = np.array([10.0, 2.0]), np.array([6.0, 1.0]), np.array([0.3, 0.7])
    C = vr.isotropic_stiffness(K, G)
    for bound, (a, b) in zip(vr.hashin_shtrikman_bounds(C, f), ((1, 0), (0, 1)), strict=True):
        bulk = K[a] + f[b] / (1 / (K[b] - K[a]) + f[a] / (K[a] + G[a]))
        factor = (K[a] + 2 * G[a]) / (2 * G[a] * (K[a] + G[a]))
        shear = G[a] + f[b] / (1 / (G[b] - G[a]) + f[a] * factor)
        assert_allclose(vr.isotropic_moduli(bound), [bulk, shear])
        assert_allclose(vr.mori_tanaka_estimate(C, f, matrix=a), bound)


def test_bounds_nest_where_the_phases_are_not_well_ordered():
    C, f = vr.isotropic_stiffness([10.0, 2.0], [1.0, 6.0]), np.array([0.4, 0.6])
    chain = [vr.reuss_bound(C, f), *vr.hashin_shtrikman_bounds(C, f), vr.voigt_bound(C, f)]
    assert all(below(chain[i], chain[i + 1]) for i in range(3))
    for matrix in (0, 1):
        assert below(chain[1], vr.mori_tanaka_estimate(C, f, matrix))
        assert below(vr.mori_tanaka_estimate(C, f, matrix), chain[2])


def test_a_cells_own_fraction_is_feasible(design):
    low, high = vr.feasible_fractions(design.stiffness, design.phases.stiffness())
    assert 0 < low < design.c0 < high < 1


@pytest.mark.parametrize(("factor", "hint"), [(1e-3, "GPa"), (1e6, "Pa against")])
def test_a_target_in_another_unit_gets_that_unit_suggested(design, factor, hint):
    C, phases = factor * design.stiffness, design.phases.stiffness()
    assert vr.feasible_fractions(C, phases) is None
    assert hint in why_infeasible(C, phases)
