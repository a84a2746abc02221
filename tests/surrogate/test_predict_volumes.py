import numpy as np
import pytest
from numpy.testing import assert_allclose

import vrnet_app as vr
from vrnet_app.mechanics.bounds import violations, voigt_reuss
from vrnet_app.mechanics.notation import COUPLINGS, mandel_rotation
from vrnet_app.surrogate import rasters
from vrnet_app.surrogate.networks.cascade import CascadeTrunk
from vrnet_app.training.volume_sampling import VOLUME_SETS

STEEL = vr.Phases(210, 0.3, 3.5, 0.35)


@pytest.fixture
def volume(rng):
    return vr.random_volume("fibres", rng, 0.4, 20, (1, 1, 3), (30, 20, 0))[:, :18, :17]


def test_new_volumes_are_predicted_below_the_isotropic_floor_with_their_couplings(rng):
    draws = [VOLUME_SETS["volumes"](rng) for _ in range(10)]
    exact = np.array([vr.homogenize_3d(v, pairs[0], tolerance=1e-2) for v, pairs in draws])
    predicted = np.array([vr.predict_3d(v, pairs[0]) for v, pairs in draws])
    floor = np.median(vr.relative_error(vr.isotropic_projection(exact), exact))
    assert np.median(vr.relative_error(predicted, exact)) < min(0.018, floor / 2)
    found, true = (C[:, COUPLINGS] / exact[:, :1, 0] for C in (predicted, exact))
    assert np.mean((found - true) ** 2) < 0.2 * true.var()


def test_cast_iron_is_near_the_published_entries(reference):
    voxels = vr.read_volume(reference / "chfem-cast-iron.npz").cell
    C = vr.predict_3d(voxels, vr.Phases(39.7, 0.2225, 210, 0.3))
    assert_allclose(C[:3, 1], [94.196, 233.161, 92.879], rtol=0.01)


def test_the_default_respects_turns_shifts_units_and_a_swap_of_the_phases(volume):
    volume = volume[:16, :16, :16]  # A shift by whole coarse voxels then changes no grid.
    C = vr.predict_3d(volume, STEEL)
    R = mandel_rotation(np.array([[0, 1, 0], [0, 0, 1], [-1, 0, 0]]))
    for found, expected in (
        (vr.predict_3d(volume.transpose(1, 2, 0)[:, :, ::-1], STEEL), R @ C @ R.T),
        (vr.predict_3d(np.roll(volume, (4, 8, 12), (0, 1, 2)), STEEL.scaled(1e9)), 1e9 * C),
        (vr.predict_3d(1 - volume, vr.Phases(3.5, 0.35, 210, 0.3)), C),
    ):
        assert vr.relative_error(found, expected) < 1e-3


@pytest.mark.parametrize("model", ["default", "paper-3d"])
@pytest.mark.parametrize(
    "phases",
    [
        vr.Phases(),
        vr.Phases(1, 0.3, 0, 0.3),
        vr.Phases(0, 0.3, 1e90, -0.99),
        vr.Phases(1, 0.3, 1, 0.3),
        vr.Phases.from_bulk_shear(1, 1, 1, 50),
        vr.Phases.from_bulk_shear(1e4, 1, 1, 1),
    ],
    ids=str,
)
def test_no_volume_and_no_pair_leaves_the_bounds(model, phases, rng):
    i, j, k = np.indices((6, 5, 4))
    batch = np.array(
        [0 * i, 0 * i + 1, i + j + k == 0, (i + j + k) % 2, i < 2, rng.random(i.shape) < 0.5]
    )
    for volumes in (batch, batch[:, :1, :1, :1], batch[:, :, :, :1]):
        C = vr.predict_3d(volumes, phases, model, warn=False)
        bounds = voigt_reuss(phases.stiffness_3d(), 1 - volumes.mean((1, 2, 3)))
        assert np.isfinite(C).all()
        assert not np.any([*violations(C, *bounds).values()])


@pytest.mark.parametrize("name", ["kelvin", "fischer-koch"])
def test_a_lattice_left_out_of_training_is_predicted_with_a_void(name, recwarn):
    voxels, void = vr.lattice(name, 0.25).pixels(32), vr.Phases(1, 0.3, 0, 0.3)
    C, bound = vr.estimate(voxels, void, dimension=3)
    assert vr.relative_error(C, vr.homogenize_3d(voxels, void)) < 0.01
    assert 0 < bound < 0.03
    assert not recwarn


@pytest.mark.parametrize("name", ["cubic plate", "cubic", "bcc", "schwarz-p"])
def test_a_solve_that_converges_early_on_a_symmetric_lattice_stays_there(name):
    voxels, void = vr.lattice(name, 0.44).pixels(32), vr.Phases(1, 0.3, 0, 0.3)
    assert vr.relative_error(vr.predict_3d(voxels, void), vr.homogenize_3d(voxels, void)) < 0.01


def test_loose_grains_in_a_void_carry_nothing(rng):
    grains = vr.random_volume("hard ellipsoids", rng, 0.05, 16)
    assert vr.predict_3d(grains, vr.Phases(1, 0.3, 0, 0.3)).max() < 1e-7


def test_the_features_that_checkpoints_were_trained_on_stay_as_they_are():
    i, j, k = np.indices((13, 12, 10))
    voxels = ((i * j + 2 * k + j * k) % 11 < 5).astype(np.uint8)
    pairs = np.array([[(1, 0.5), (0.1, 0.01)], [(1, 0.5), (1e-9, 1e-9)]])
    features = CascadeTrunk().describe(voxels, pairs)
    assert_allclose(np.abs(features).sum(1), [12.723, 17.859], rtol=1e-3)


def test_the_short_solve_goes_on_only_where_it_has_not_settled():
    rng, moduli = np.random.default_rng(3), np.array([[(1, 0.5), (1e-9, 1e-9)]])
    thick, frail = (vr.random_volume("fields", rng, c0, 24) for c0 in (0.8, 0.24))
    plain, patient = CascadeTrunk().describe, CascadeTrunk(rounds=3).describe
    assert (plain(thick, moduli) == patient(thick, moduli)).all()
    exact = vr.homogenize_3d(frail, vr.Phases.from_bulk_shear(1, 0.5, 1e-9, 1e-9))
    roots = (describe(frail, moduli)[0, :36].reshape(6, 6) for describe in (plain, patient))
    before, after = (vr.relative_error(root @ root, exact) for root in roots)
    assert after < before / 4


def test_a_volume_past_the_limit_is_shrunk_and_its_bound_grows(volume, monkeypatch):
    whole = vr.estimate(volume, STEEL, dimension=3)
    monkeypatch.setattr(rasters, "MAX_VOXELS", 12**3)
    C, bound = vr.estimate(volume, STEEL, dimension=3)
    assert whole.error_bound < vr.relative_error(C, whole.tensor) < bound


def test_an_empty_batch_gets_an_empty_answer():
    assert vr.predict_3d(np.zeros((0, 4, 4, 4))).shape == (0, 6, 6)
