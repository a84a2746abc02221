import numpy as np
import pytest
from numpy.testing import assert_allclose

import vrnet_app as vr

SKEWED = vr.voigt_to_mandel([[5, 2, 1], [2, 5, 1], [1, 1, 2]])


def test_a_solids_shear_entry_is_g_in_voigt_and_2g_in_mandel():
    C = vr.Phases(1, 0.3, 1, 0.3).stiffness()[0]
    assert C[2, 2] == pytest.approx(0.7692, abs=1e-4)
    assert vr.mandel_to_voigt(C)[2, 2] == pytest.approx(0.3846, abs=1e-4)


@pytest.mark.parametrize(("plane", "modulus"), [("strain", 1.0989), ("stress", 1)])
def test_a_solids_modulus_depends_on_the_plane(plane, modulus):
    C = vr.Phases(1, 0.3, 1, 0.3, plane).stiffness()[0]
    assert_allclose(vr.young_modulus(C, [0, 17, 90]), modulus, atol=1e-4)
    assert_allclose(vr.shear_modulus(C, 31), 1 / 2.6)


@pytest.mark.parametrize("size", [3, 6])
def test_voigt_entries_are_the_tensors_components(rng, size):
    V = rng.normal(size=(size, size))
    V += V.T
    C = vr.voigt_to_mandel(V)
    tensor, shear = vr.mandel_to_tensor(C), 2 if size == 3 else 3
    assert_allclose([tensor[0, 0, 0, 1], tensor[1, 0, 0, 1]], [V[0, shear], V[shear, shear]])
    assert_allclose(vr.tensor_to_mandel(tensor), C)


def test_theta_runs_anticlockwise():
    assert_allclose(vr.young_modulus(SKEWED, [45, 135]), [6.857, 3.2], atol=1e-3)
    assert_allclose(vr.young_modulus(vr.rotate(SKEWED, 20), 65), vr.young_modulus(SKEWED, 45))


def test_directional_moduli_follow_from_the_compliance_tensor():
    S, angle = vr.mandel_to_tensor(np.linalg.inv(SKEWED)), np.radians(23)
    n, t = [np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]
    nnnn, nntt, ntnt = (
        np.einsum("ijkl,i,j,k,l", S, *v) for v in ([n] * 4, [n, n, t, t], [n, t] * 2)
    )
    assert_allclose(vr.poisson_ratio(SKEWED, 23), -nntt / nnnn)
    assert_allclose(vr.shear_modulus(SKEWED, 23), 1 / (4 * ntnt))


def test_the_isotropic_projection_is_the_mean_over_all_turns():
    mean = np.mean([vr.rotate(SKEWED, angle) for angle in range(0, 180, 10)], axis=0)
    assert_allclose(vr.isotropic_projection(SKEWED), mean, atol=1e-12)


def test_the_summary_finds_the_material_axes():
    summary = vr.summarize(SKEWED)
    assert (summary["symmetry"], summary["axis"]) == ("orthotropic", pytest.approx(45))
    assert summary["extremes"]["E"]["max_angle"] == pytest.approx(45)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"E0": -1}, "negative"),
        ({"nu1": 0.5}, "Poisson"),
        ({"E0": 0, "E1": 0}, "both 0"),
        ({"E1": np.nan}, "finite"),
        ({"E1": "2"}, "finite number"),
        ({"plane": "flat"}, "strain"),
    ],
)
def test_impossible_phases_are_refused(given, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.Phases(**given)
