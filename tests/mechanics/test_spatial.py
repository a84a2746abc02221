import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import vrnet_app as vr
from vrnet_app.mechanics.notation import mandel_rotation


def orthotropic(c11, c22, c33, c12, c13, c23, c66, c55, c44):
    C = np.diag([c11, c22, c33, c66, c55, c44]).astype(float)
    C[[0, 0, 1], [1, 2, 2]] = C[[1, 2, 2], [0, 0, 1]] = c12, c13, c23
    return vr.voigt_to_mandel(C)


COPPER = orthotropic(*np.repeat([168.4, 121.4, 75.4], 3))


def test_copper_is_softest_along_an_edge_and_stiffest_along_a_diagonal():
    assert_allclose(vr.young_modulus_3d(COPPER, [[1, 0, 0], [1, 1, 0]]), [66.7, 130.3], rtol=1e-3)
    ends = vr.summarize(COPPER)["extremes"]["E"]
    assert (ends["min"], ends["max"]) == pytest.approx((66.7, 191.1), rel=1e-3)
    assert_allclose(np.abs(ends["max_direction"]), 3**-0.5, atol=1e-3)


def test_an_isotropic_solid_gives_back_its_constants():
    summary = vr.summarize(vr.Phases(210, 0.3).stiffness_3d()[0])
    assert_allclose([*summary["constants"].values()], np.repeat([210, 210 / 2.6, 0.3], 3))
    assert_allclose([*summary["isotropic"].values()], [175, 210 / 2.6, 210, 0.3])
    assert summary["symmetry"] == "isotropic"


@pytest.mark.parametrize(
    ("C", "symmetry"),
    [
        (COPPER, "cubic"),
        (orthotropic(160, 160, 60, 30, 50, 50, 65, 40, 40), "transversely isotropic"),
        (orthotropic(160, 160, 60, 30, 50, 50, 25, 40, 40), "tetragonal"),
        (orthotropic(160, 120, 60, 30, 40, 50, 25, 40, 33), "orthotropic"),
        (COPPER + 9 * np.outer(*[[1, 0, 0.2, 1, 0.5, 0]] * 2), "lower than orthotropic"),
    ],
)
def test_the_symmetry_class_is_found_in_any_axes(C, symmetry, rng):
    for R in mandel_rotation(Rotation.from_quat(rng.normal(size=(4, 4))).as_matrix()):
        assert vr.summarize(R @ C @ R.T)["symmetry"] == symmetry
