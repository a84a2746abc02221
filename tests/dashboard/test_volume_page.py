import io
import re

import numpy as np
import trimesh
from playwright.sync_api import expect

import vrnet_app as vr
from vrnet_app.dashboard.volume_form import VolumeForm
from vrnet_app.training.accuracy import shipped_accuracy


def drawn(app, label):
    canvas = app.page.get_by_role("img", name=label)
    app.page.evaluate("new Promise((done) => requestAnimationFrame(done))")
    return canvas.evaluate("(canvas) => canvas.toDataURL()")


def test_a_volume_is_predicted_turned_solved_and_linked(visit):
    app = visit()
    app.click("3D", "tab")
    app.choose("Family", "fibres")
    voxels = VolumeForm(family="fibres").voxels()
    app.expect_stiffness(vr.predict_3d(voxels), "predicted")
    pictures = [drawn(app, label) for label in ("The volume", "The surface of", "A slice")]
    app.page.get_by_role("img", name="The volume").press("ArrowLeft")
    app.page.get_by_role("slider", name="Slice").press("End")
    for label, before in zip(("The volume", "The surface of", "A slice"), pictures, strict=True):
        assert drawn(app, label) != before
    app.click("Solve exactly")
    app.expect_stiffness(exact := vr.homogenize_3d(voxels))
    error = 100 * vr.relative_error(vr.predict_3d(voxels), exact)
    expect(app.page.locator(".space [data-figure=error]")).to_contain_text(f"{error:.2f} %")
    app.choose("Network", "paper-3d")
    app.expect_stiffness(papers := vr.predict_3d(voxels, model="paper-3d", warn=False), "predicted")
    app.expect_stiffness(exact)
    app.click("Copy link")
    visit(app.page.evaluate("navigator.clipboard.readText()")).expect_stiffness(papers, "predicted")
    app.page.get_by_label("Seed").locator("visible=true").fill("x")
    expect(app.page.locator(".space > .error")).to_contain_text("The seed must be a whole number")


def test_an_uploaded_volume_exports_and_its_solve_can_be_cancelled(visit, rng):
    app, voxels = visit(), vr.random_volume("fields", rng, 0.3, 72)
    np.savez_compressed(content := io.BytesIO(), voxels)
    app.upload("<b>scan.npz", content.getvalue())
    expect(app.page.get_by_text("<b>scan.npz.")).to_be_visible()
    app.expect_stiffness(vr.predict_3d(voxels), "predicted")
    app.click("Solve exactly")
    expect(app.page.get_by_text(re.compile(r"Solving: \d+ %"))).to_be_visible()
    app.click("Cancel")
    expect(app.page.get_by_text("Cancelled.")).to_be_visible()
    app.click("Export")
    solid = trimesh.load(app.download("Download"), "stl")
    assert abs(solid.volume - 300) < 5
    app.page.keyboard.press("Escape")
    app.click("Back to the generator")
    app.click("Solve exactly")  # The server takes one solve at a time, so the first has ended.
    app.expect_stiffness(vr.homogenize_3d(VolumeForm().voxels()))


def test_the_models_page_shows_the_3d_table_and_the_r2_matrix(visit):
    app, figures = visit(), shipped_accuracy(3)["default-3d"]["sets"]["volumes"]
    app.click("Models", "tab")
    app.click("3D networks")
    row = app.page.get_by_role("row").filter(
        has_text=re.compile(f"default-3dvolumes{figures['cells']}")
    )
    expect(row).to_contain_text(f"{figures['median']:.2f}")
    expect(app.page.locator(".shaded").first).to_contain_text(f"{figures['r2'][5][0]:.3f}")
