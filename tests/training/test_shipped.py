import argparse
import os
import subprocess
from collections import defaultdict
from dataclasses import asdict, fields
from pathlib import Path

import pytest

import vrnet_app as vr
from vrnet_app.resources import checkpoint_folder
from vrnet_app.training.accuracy import shipped_accuracy
from vrnet_app.training.recipe import Recipe

NAMES = sorted(path.stem for path in checkpoint_folder().glob("*.safetensors"))
LEFT_OUT = {"foams", "polygons", "free", "slits", "rings", "cosines"}
LEFT_OUT |= {"stars", "hinged", "serpentines", "mazes", "unseen_lattices", "unseen_lattice_voids"}


def options(words):
    parser = argparse.ArgumentParser()
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--from", dest="start")
    parser.add_argument("--split", default="train")
    for name in ("out", "trunk", "head"):
        parser.add_argument(f"--{name}")
    for field in fields(Recipe):
        kind = int if field.default is None else type(field.default)
        parser.add_argument("--" + field.name.replace("_", "-"), type=kind, default=field.default)
    return parser.parse_known_args(words)[0]


def commands(folder, *arguments):
    """What the script asks of a stand-in for `vrnet`."""
    if os.name == "nt":
        pytest.skip("The script needs a POSIX shell.")
    (folder / "vrnet").write_text('#!/bin/sh\necho "$@"\n')
    (folder / "vrnet").chmod(0o755)
    env = os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
    script = ["sh", checkpoint_folder() / "rebuild.sh", *arguments]
    lines = subprocess.check_output(script, cwd=folder, env=env, text=True).splitlines()
    return [line.split() for line in lines]


@pytest.fixture(scope="module")
def rebuilt(tmp_path_factory):
    """For each checkpoint, the stages that the script trains."""
    counts, stages = defaultdict(dict), {}
    for command, data, *words in commands(tmp_path_factory.mktemp("rebuild")):
        given = options(words)
        if command == "dataset" and given.split == "train":
            counts[data] |= {name: int(n) for name, n in (x.split("=") for x in given.set)}
        if command == "train":
            stage = {
                "recipe": {name: getattr(given, name) for name in asdict(Recipe())},
                "sets": {name: counts[data][name] for name in given.set},
            }
            before = stages[Path(given.start).stem] if given.start else []
            stages[Path(given.out).stem] = [*before, stage]
    return stages


@pytest.mark.parametrize("name", NAMES)
def test_the_script_rebuilds_the_stages_that_a_checkpoint_records(rebuilt, name):
    stages = vr.load_model(name).record["stages"]
    stored = [{"recipe": asdict(Recipe(**x["recipe"])), "sets": x["sets"]} for x in stages]
    assert rebuilt[name] == stored
    assert not LEFT_OUT & {trained for stage in stages for trained in stage["sets"]}


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_accuracy_belongs_to_its_calibrated_checkpoint(name):
    stored = shipped_accuracy(2) | shipped_accuracy(3) | shipped_accuracy(2, "conductivity")
    assert stored[name]["record"] == vr.load_model(name).record
    assert "calibration" in stored[name]["record"]
    assert (checkpoint_folder() / f"{name}.safetensors").stat().st_size < 10e6


@pytest.mark.slow
def test_the_script_runs_to_its_end_at_a_tiny_budget(tmp_path, vrnet, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words in commands(tmp_path, "tiny"):  # In this process, which saves loading torch for each.
        outcome = vrnet(*words)
        assert outcome.status == 0, (words, outcome.err)
    assert sorted(path.stem for path in tmp_path.glob("runs/*.json")) == NAMES
