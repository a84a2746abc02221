import csv
import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import ezdxf
import meshio
import numpy as np
import pytest
import shapely
import trimesh
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import vrnet_app as vr
from vrnet_app.files.write.export import FORMATS

VOID = vr.Phases(1000, 0.3, 0, 0.3)


def written(specimen, path, **options):
    vr.export(specimen, path, **options)
    return path


# All plots share their writer, so the polar plot stands for them in each kind of file.
PLOTS = (".picture.", ".sweep.", ".stress.", ".buckling.", ".envelope.")
ENDINGS = [ending for ending in FORMATS if not ending.startswith(PLOTS)]


@pytest.mark.parametrize("ending", [*ENDINGS, ".picture.svg", ".sweep.png", ".sweep.csv"])
def test_every_export_records_its_materials_and_version(design, tmp_path, ending):
    specimen = replace(design, phases=vr.Phases(7321, 0.3, 1, 0.49, "stress"), unit="kPa")
    content = written(specimen, tmp_path / f"out{ending}").read_bytes()
    if ending == ".3mf":
        content = zipfile.ZipFile(tmp_path / "out.3mf").read("3D/3dmodel.model")
    for word in ("7321", "kPa", "stress", vr.__version__):
        assert word.encode() in content


@pytest.mark.parametrize("ending", [".json", ".png", ".npy"])
def test_a_cell_comes_back_with_its_materials(letter_l, design, tmp_path, ending):
    for number, specimen in enumerate((letter_l, design)):
        back = vr.read_cell(
            written(replace(specimen, phases=VOID, unit="GPa"), tmp_path / f"{number}{ending}")
        )
        assert_array_equal(back.cell, specimen.cell)
        assert (back.phases, back.unit) == (VOID, "GPa")


@pytest.mark.parametrize("notation", ["voigt", "mandel"])
@pytest.mark.parametrize("ending", [".json", ".csv"])
def test_six_different_entries_come_back_each_in_its_place(design, tmp_path, ending, notation):
    back = vr.read_tensor(written(design, tmp_path / f"out{ending}", notation=notation))
    assert_allclose(back.stiffness, design.stiffness)
    assert back.unit == "MPa"


def test_an_l_lies_the_same_way_round_in_every_format(letter_l, tmp_path):
    rows, columns = np.nonzero(letter_l.cell == 0)
    centre = [columns.mean() + 0.5, 30 - rows.mean() - 0.5]
    out = {
        ending: written(letter_l, tmp_path / f"l.{ending}", size=40)
        for ending in ("png", "svg", "dxf", "stl", "vtu")
    }
    assert_array_equal(np.asarray(Image.open(out["png"])) > 0, letter_l.cell)
    drawn = ElementTree.parse(out["svg"]).find("{*}path").get("d")
    x, y = shapely.Polygon(
        np.array(re.findall(r"([\d.]+),([\d.]+)", drawn), float)
    ).centroid.coords[0]
    (line,), mesh = ezdxf.readfile(out["dxf"]).modelspace(), meshio.read(out["vtu"])
    found = [
        (x, 30 - y),
        shapely.Polygon(line.get_points("xy")).centroid.coords[0],
        trimesh.load(out["stl"]).center_mass[:2],
        mesh.points[mesh.cells[0].data[mesh.cell_data["phase"][0] == 0]].mean((0, 1))[:2],
    ]
    assert_allclose(found, [centre] * 4, atol=0.05)


@pytest.mark.parametrize("kind", ["checkerboard", "noise", "design", "saddle", "solid"])
def test_an_stl_is_a_manifold_and_both_phases_fill_the_plate(design, rng, tmp_path, kind):
    cells = {
        "checkerboard": [[1, 0], [0, 1]],
        "noise": rng.random((25, 25)) < 0.5,
        "solid": np.zeros((4, 4)),
    }
    designs = {
        "design": design,
        "saddle": vr.Specimen.from_design([[0, 1, 0], [1, 0, 1], [0, 1, 0]], 0.5),
    }
    specimen = designs.get(kind) or vr.Specimen(cells[kind])
    vr.export(specimen, tmp_path / "part.stl", phase="both", size=5, thickness=3, tiles=(3, 2))
    parts = [trimesh.load(path) for path in sorted(tmp_path.iterdir())]
    assert all(part.is_watertight and part.is_winding_consistent for part in parts)
    assert sum(part.volume for part in parts) == pytest.approx(15 * 10 * 3)
    assert parts[0].volume / 450 == pytest.approx(specimen.c0, abs=0.02)


def test_a_loose_island_gets_a_warning_and_leaves_no_orphan_nodes(letter_l, tmp_path):
    specimen = replace(letter_l, phases=VOID)
    assert "1 loose island" in vr.export(specimen, tmp_path / "l.stl").warnings[0]
    mesh = meshio.read(written(specimen, tmp_path / "l.vtu"))
    assert len(np.unique(mesh.cells[0].data)) == len(mesh.points)
    assert np.isfinite(mesh.point_data["displacement"]).all()


def test_a_vtus_mean_stress_is_the_stiffness(design, tmp_path):
    data = meshio.read(written(design, tmp_path / "out.vtu")).cell_data
    assert_allclose(
        [data[f"stress{i}"][0].mean() for i in (11, 22, 12)],
        vr.mandel_to_voigt(design.stiffness)[0],
    )


def test_names_stay_text_in_the_report_and_the_table(letter_l, tmp_path):
    page = written(replace(letter_l, name="<b>x</b>.png"), tmp_path / "out.html").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;x&lt;/b&gt;.png" in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    with written(replace(letter_l, name="=1+1.png"), tmp_path / "out.csv").open() as file:
        assert next(csv.DictReader(file))["name"] == "'=1+1.png"


def test_nothing_is_overwritten_unasked_or_half_written(design, tmp_path, monkeypatch):
    (path := tmp_path / "out.png").write_text("mine")
    with pytest.raises(vr.InputError, match="exists"):
        vr.export(design, path)

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(vr.InputError, match="No space"):
        vr.export(design, path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("ending", [".vti", ".h5"])
def test_a_voxel_grid_comes_back_with_its_materials_and_proportions(
    letter_l, rng, tmp_path, ending
):
    volume = vr.Volume(rng.integers(2, size=(4, 6, 8)), spacing=(1, 2, 3))
    for sample, read in ((volume, vr.read_volume), (letter_l, vr.read_cell)):
        sample = replace(sample, phases=VOID, unit="GPa")
        back = read(written(sample, tmp_path / f"{sample.dimension}{ending}", size=4))
        assert_array_equal(back.cell, sample.cell)
        assert (back.phases, back.unit) == (VOID, "GPa")
        assert back.spacing == pytest.approx(sample.spacing)


def test_an_export_prints_its_sizes_and_not_its_contents(tmp_path):
    written = vr.export(vr.Specimen([[0, 1], [0, 0]]), tmp_path / "a.npy")
    size = (tmp_path / "a.npy").stat().st_size
    assert repr(written) == f"Export(files={{'a.npy': {size} bytes}}, warnings=[])"
