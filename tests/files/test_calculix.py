import re
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vrnet_app as vr

pytestmark = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX (ccx) is not installed.")


def mean_stresses(path):
    """σ11, σ22 and σ12 in each of the three steps."""
    log = subprocess.run(["ccx", path.stem], cwd=path.parent, capture_output=True, text=True).stdout
    assert "ERROR" not in log, log
    lines = path.with_suffix(".dat").read_text().splitlines()
    rows = np.array([line.split()[:8] for line in lines if re.match(r"\s+\d", line)], float)
    return rows[:, [2, 3, 5]].reshape(3, -1, 3).mean(1)


@pytest.mark.parametrize(
    "phases", [vr.Phases(), vr.Phases(5, 0.35, 70, 0.2, "stress"), vr.Phases(1000, 0.3, 0, 0.3)]
)
def test_the_periodic_model_gives_the_stiffness(design, tmp_path, phases):
    specimen = vr.Specimen(vr.resample(design.cell, (16, 20)), phases)
    vr.export(specimen, tmp_path / "cell.inp", size=10, thickness=2)
    stress = mean_stresses(tmp_path / "cell.inp")
    assert vr.relative_error(vr.voigt_to_mandel(stress / 1e-3), specimen.stiffness) < 1e-4


@pytest.mark.parametrize("element", ["CPE4", "CPS4"])
def test_the_material_card_gives_the_stiffness(design, tmp_path, element):
    vr.export(design, tmp_path / "cell.card.inp")
    corners = list(enumerate([(0, 0), (1, 0), (1, 1), (0, 1)], 1))
    lines = [
        "*NODE",
        *(f"{n}, {x}, {y}, 0" for n, (x, y) in corners),
        f"*ELEMENT, TYPE={element}, ELSET=E",
        "1, 1, 2, 3, 4",
    ]
    lines += ["*INCLUDE, INPUT=cell.card.inp", "*SOLID SECTION, ELSET=E, MATERIAL=VRNET", "1"]
    for e11, e22, gamma in np.eye(3):
        moves = [f"{n}, 1, 1, {e11 * x + gamma * y}\n{n}, 2, 2, {e22 * y}" for n, (x, y) in corners]
        lines += ["*STEP", "*STATIC", "*BOUNDARY", *moves, "*EL PRINT, ELSET=E", "S", "*END STEP"]
    (tmp_path / "one.inp").write_text("\n".join(lines) + "\n")
    stress = mean_stresses(tmp_path / "one.inp")
    assert_allclose(stress, vr.mandel_to_voigt(design.stiffness), rtol=1e-5)
