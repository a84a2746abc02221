import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

import vrnet_app as vr
from vrnet_app.surrogate.networks.doubt import pinball
from vrnet_app.surrogate.networks.risks import variety
from vrnet_app.training.batches import augment
from vrnet_app.training.labelling import make_dataset
from vrnet_app.training.shards import read_set, unpack

OLD = Path(__file__).parents[1] / "stored" / "1" / "checkpoint.safetensors"


def test_the_doubts_loss_is_least_at_the_ninetieth_percentile():
    errors, guesses = torch.linspace(0.01, 1, 100), torch.linspace(0.5, 1, 51)
    losses = pinball(guesses.log()[:, None], errors).mean(1)
    assert guesses[losses.argmin()] == pytest.approx(0.9, abs=0.011)


def test_an_old_checkpoint_has_no_bound_until_it_is_calibrated(tmp_path, vrnet, design):
    assert np.isnan(vr.error_bound(design.cell, model=OLD))
    make_dataset(tmp_path, {"patches": 119}, "validation")
    out = tmp_path / "new.safetensors"
    assert vrnet("calibrate", tmp_path, "--model", OLD, "--out", out).status == 0
    assert_allclose(vr.predict(design.cell, model=out), vr.predict(design.cell, model=OLD))
    shutil.copy(tmp_path / "validation-patches-00000.npz", tmp_path / "test-patches-00000.npz")
    (figures,) = vrnet("evaluate", tmp_path, "--model", out, "--json").records
    assert figures["calibration"]["coverage"] == pytest.approx(95, abs=1)  # 113 of 119.


@pytest.fixture(scope="module")
def heat(tmp_path_factory):
    folder = tmp_path_factory.mktemp("heat")
    for split in ("train", "validation"):
        make_dataset(folder, {"patches": 48}, split, physics="conductivity")
    return folder


def test_training_the_doubt_alone_changes_no_prediction(heat, tmp_path, vrnet, design):
    first, second = tmp_path / "first.safetensors", tmp_path / "second.safetensors"
    options = "--steps", 16, "--batch", 8, "--validate-every", 4
    assert vrnet("train", heat, "--out", first, *options).status == 0
    assert "--from" in vrnet("train", heat, "--out", second, "--loss", "doubt").err
    assert (
        vrnet("train", heat, "--out", second, "--from", first, "--loss", "doubt", *options).status
        == 0
    )
    before, after = (vr.estimate_conductivity(design.cell, (1, 5), x) for x in (first, second))
    assert (before.tensor == after.tensor).all()
    start, *_, end = vr.load_model(second).record["stages"][1]["history"]
    assert end["validation"] < start["validation"]


def test_a_network_without_a_doubt_has_none_to_train(heat, tmp_path, vrnet):
    outcome = vrnet(
        "train", heat, "--out", tmp_path / "x.safetensors", "--from", OLD, "--loss", "doubt"
    )
    assert "no doubt to train" in outcome.err


def test_copies_of_a_cell_add_no_variety_but_new_grains_do(rng):
    def seen(cell):
        return variety(torch.tensor(cell[None], dtype=torch.float32))[0]

    grains = rng.random((40, 40)) < 0.5
    assert_allclose(seen(np.tile(grains[:20, :20], (2, 2))), seen(grains[:20, :20]), atol=1e-4)
    assert (seen(grains) > seen(grains[:20, :20]) + 0.5).all()
    assert seen(np.ones((20, 20))).isfinite().all()


@pytest.mark.parametrize("family", ["serpentines", "mazes"])
def test_the_bound_holds_on_a_family_that_was_set_aside(family, rng):
    cells = np.stack([vr.random_cell(family, rng) for _ in range(60)])
    C, bound = vr.estimate(cells, plate := vr.Phases(1, 0.3, 0, 0.3, "stress"))
    errors = vr.relative_error(C, vr.homogenize(cells, plate))
    assert (errors < bound).mean() >= 0.85
    assert np.median(bound / errors) < 12


def test_a_turned_or_mirrored_label_is_the_conductivity_of_its_cell(heat, rng):
    labels = augment(read_set(heat, "train", "patches"), rng, shift=True)
    for cell, k, K in list(
        zip(unpack(labels), labels["moduli"], labels["conductivity"], strict=True)
    )[::6]:
        assert_allclose(K, vr.conductivity(cell, k[:, 0]), atol=1e-8 * k.max())


def test_the_same_command_learns_conductivity(heat, tmp_path, vrnet, design):
    out = tmp_path / "heat.safetensors"
    options = "--steps", 16, "--batch", 8, "--validate-every", 4
    assert vrnet("train", heat, "--out", out, *options).status == 0
    first, *_, last = vr.load_model(out).record["stages"][0]["history"]
    assert last["validation"] < first["validation"]
    assert 0 < vr.estimate_conductivity(design.cell, (1, 5), out).error_bound < 1
    with pytest.raises(vr.InputError, match="predicts conductivity, not stiffness"):
        vr.predict(design.cell, model=out)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["dataset", "--set", "paper=5"], "holds labels of conductivity"),
        (["dataset", "--physics", "sound"], "'sound' is unknown"),
        (["dataset", "--physics", "conductivity", "--set", "volumes=3"], "no 3D network"),
        (["train", "--out", "x", "--trunk", "coarse"], "cannot learn conductivity"),
        (["calibrate", "--out", "x"], "the model predicts stiffness"),
    ],
)
def test_physics_are_not_mixed(heat, vrnet, words, message):
    outcome = vrnet(words[0], heat, *words[1:])
    assert (outcome.status, message in outcome.err) == (2, True)


def test_a_bound_calibrated_by_family_holds_for_the_hardest_of_them(tmp_path, vrnet):
    make_dataset(tmp_path, {"patches": 800, "polygons": 60}, "validation", workers=1)
    for path in tmp_path.glob("validation-*"):
        shutil.copy(path, tmp_path / path.name.replace("validation", "test"))
    coverage = []
    for flags in ((), ("--by-family",)):
        out = tmp_path / f"{len(flags)}.safetensors"
        assert vrnet("calibrate", tmp_path, "--model", "fast", "--out", out, *flags).status == 0
        rows = vrnet("evaluate", tmp_path, "--model", out, "--set", "polygons", "--json").records
        coverage.append(rows[0]["calibration"]["coverage"])
    assert coverage[0] < 85 <= coverage[1]
