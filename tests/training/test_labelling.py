import subprocess
import time

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from serving import VRNET

import vrnet_app as vr
from vrnet_app.training import labelling
from vrnet_app.training.batches import augment
from vrnet_app.training.sampling import paper
from vrnet_app.training.shards import read_set, select, unpack


def test_labels_stay_exact_under_the_squares_symmetries(rng):
    labels = select(labelling.label(paper(rng)), slice(6, 18))
    for shift in (True, False):
        turned = augment(labels, rng, shift)
        assert_allclose(turned["stiffness"], vr.homogenize(unpack(turned)), atol=1e-8)
    assert (vr.render(turned["amplitudes"], turned["tau"]) != unpack(turned)).mean() < 1e-4


def test_splits_share_no_amplitude_matrix(tmp_path):
    matrices = []
    for split in ("train", "test"):
        labelling.make_dataset(tmp_path, {"pairs": 20}, split)
        matrices.append({A.tobytes() for A in read_set(tmp_path, split, "pairs")["amplitudes"]})
    assert len(matrices[0]) > 2
    assert not matrices[0] & matrices[1]


def test_labelling_resumes_after_a_kill(tmp_path, vrnet):
    arguments = ["dataset", tmp_path, "--set", "paper=1000", "--workers", "1"]
    first = tmp_path / "train-paper-00000.npz"
    with subprocess.Popen([*VRNET, *arguments]) as process:
        while process.poll() is None and not first.exists():
            time.sleep(0.01)
        process.kill()
    written = first.stat().st_mtime_ns
    assert len(read_set(tmp_path, "train", "paper")["tau"]) == 500
    assert vrnet(*arguments).status == 0
    assert len(read_set(tmp_path, "train", "paper")["tau"]) == 1000
    assert first.stat().st_mtime_ns == written


def test_a_damaged_shard_or_another_seed_is_named(tmp_path):
    labelling.make_dataset(tmp_path, {"pixels": 2})
    with pytest.raises(vr.InputError, match="seed 0"):
        labelling.make_dataset(tmp_path, {"pixels": 2}, seed=1)
    path = next(tmp_path.iterdir())
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(vr.InputError, match="damaged"):
        read_set(tmp_path, "train", "pixels")


def test_a_cluster_that_loses_a_worker_gives_the_same_labels(tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(labelling, "SHARD_SIZE", 20)
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(n_workers=2, **options) as cluster:
        victim = cluster.workers[0].process.process._process

        def kill(done):
            if done == 20:
                victim.kill()

        labelling.make_dataset(
            tmp_path / "a", {"pairs": 160}, scheduler=cluster.scheduler_address, progress=kill
        )
        assert victim.exitcode == -9
    labelling.make_dataset(tmp_path / "b", {"pairs": 160})
    a, b = (read_set(tmp_path / name, "train", "pairs") for name in "ab")
    assert_array_equal(a["bits"], b["bits"])
    # Loops that were just compiled round differently from those that come from numba's cache.
    assert vr.relative_error(a["stiffness"], b["stiffness"]).max() < 1e-10
