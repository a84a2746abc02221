import json
import os
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OMP_NUM_THREADS", "1")  # The tests themselves run side by side.

import numpy as np
import pytest
from browsers import launch
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

import vrnet_app as vr
from vrnet_app.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def reference():
    if not (folder := os.environ.get("VRNET_REFERENCE_DIR")):
        pytest.skip("VRNET_REFERENCE_DIR does not name the folder of outside answers.")
    return Path(folder)


@pytest.fixture
def design():
    """A design with no symmetry, and six different entries in its stiffness."""
    return vr.Specimen.from_design(np.random.default_rng(3).uniform(-1, 1, (5, 5)), 0.62)


@pytest.fixture
def design_file(design, tmp_path):
    vr.export(design, tmp_path / "design.json")
    return tmp_path / "design.json"


@pytest.fixture
def letter_l():
    """An L whose foot points right, in a cell that is wider than high."""
    cell = np.ones((30, 40), np.uint8)
    cell[3:27, 4:10] = cell[21:27, 4:30] = 0
    return vr.Specimen(cell)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def records(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def vrnet(capsys):
    """Runs a command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run
