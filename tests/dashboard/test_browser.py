"""The main jobs, in a real browser.

Opening the app takes longer than most checks, so each test follows one visitor a long way.
"""

import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose
from PIL import Image
from playwright.sync_api import expect
from scipy import ndimage

import vrnet_app as vr
from vrnet_app.dashboard.examples import examples
from vrnet_app.dashboard.volume.form import VolumeForm
from vrnet_app.training.accuracy import shipped_accuracy

DARK_THEME_TEXT = "rgb(255, 255, 255)"
FIRST = next(iter(examples().values()))
PLA = vr.PRESETS["PLA / air"]


def exact(A=FIRST.amplitudes, tau=FIRST.tau, phases=None):
    return vr.homogenize(vr.render(A, tau), phases)


def painted(app, plot):
    """The pixels that a plot shows in the colour of phase 0, and in that of phase 1."""
    shot = np.asarray(Image.open(io.BytesIO(app.plot(plot).screenshot())).convert("RGB"))
    return [(shot == colour).all(-1) for colour in ([0x26, 0x37, 0x4F], [0xE4, 0xEB, 0xF3])]


def eyes(app):
    """From where each solid is seen."""
    eye = "(n) => Object.values(n._fullLayout.scene._scene.getCamera().eye)"
    return app.page.locator(".js-plotly-plot").evaluate_all(f"(all) => all.map({eye})")


def star(app):
    return {name: column for name, column in app.drawn("star").items() if column}


def search_until_stopped(app):
    """A usual search may end between two clicks. This one outlasts any test."""
    app.click("More…")
    app.fill("Steps", "100000")
    app.click("Search")


def expect_nothing_cut_off(app):
    """At 768 px, every plot and table on show lies within the window, and has room to be read."""
    app.page.set_viewport_size({"width": 768, "height": 900})
    parts = app.page.locator(".surface, .matrix, article, .strip button").locator("visible=true")
    for _ in range(100):
        boxes = parts.evaluate_all("(all) => all.map((node) => node.getBoundingClientRect())")
        if all(box["right"] <= 768 for box in boxes):
            break
        app.page.wait_for_timeout(100)
    assert max(box["right"] for box in boxes) <= 768
    assert min(box["width"] for box in boxes if box["height"] > 100) > 180
    app.page.set_viewport_size({"width": 1440, "height": 900})


def test_explore_follows_the_sliders_and_a_drag_of_tau_needs_no_server(visit):
    app, A = visit(), FIRST.amplitudes.copy()
    page, A[3, 2], A[1, 2] = app.page, 0.35, 0.35
    app.swept()
    page.locator(".face").evaluate("""(face) => new MutationObserver(() => {
      window.sketched ||= face.dataset.sketched === "true";
    }).observe(face, { attributes: true })""")
    app.amplitude(1, 0).fill("0.35")
    app.until(lambda: page.evaluate("window.sketched"))
    app.expect_stiffness(exact(A))
    app.expect_stiffness(vr.predict(vr.render(A, FIRST.tau)), "predicted")
    app.swept()
    assert_allclose(
        app.drawn("eigenvalues exact")["ys"][0][29], np.linalg.eigvalsh(exact(A, 0.3))[2], 1e-5
    )

    box = app.tau.bounding_box()
    page.mouse.move(box["x"] + FIRST.tau * box["width"], y := box["y"] + box["height"] / 2)
    page.mouse.down()
    before = len(app.sent)
    page.mouse.move(box["x"] + 0.453 * box["width"], y, steps=3)
    tau = float(app.tau.input_value())
    c0 = 1 - vr.render(A, tau).mean()
    app.expect_stiffness(swept := exact(A, round(tau, 2)), source="sweep")
    expect(page.locator("[data-figure=c0] b")).to_have_text(f"{c0:.3f}")
    curve, (dark, light) = app.drawn("exact values"), painted(app, "cell")
    assert_allclose(curve["value"], vr.young_modulus(swept, curve["angle"]), 1e-5)
    assert dark.sum() / (dark.sum() + light.sum()) == pytest.approx(c0, abs=0.01)
    assert len(app.sent) == before
    page.mouse.up()
    app.expect_stiffness(exact(A, tau))

    page.get_by_role("button", name="Percolation at").first.click()
    expect(page.locator("tr", has_text="Phase 0")).to_contain_text("bands along")
    app.plot("cell").hover()
    expect(app.text("field:")).to_be_visible()
    with page.expect_download():
        page.once("dialog", lambda question: question.accept("cell"))
        app.plot("cell").get_by_title("Save").click()
    app.plot("spectrum").click()
    expect(app.tau).to_have_value(re.compile(r"0\.4[5-9]"))

    tau = float(app.tau.input_value())
    app.choose("Materials", "PLA / air")
    app.click("k")
    expect(app.plot("conduction")).to_be_visible()
    expect(app.text("k(θ) in")).to_be_visible()
    app.swept()
    K = vr.conductivity(vr.render(A, tau), PLA)
    assert app.drawn("exact values")["value"][60] == pytest.approx(K[1, 1], 1e-5)
    assert app.drawn("conductivity exact")["ys"][0][round(100 * tau) - 1] == pytest.approx(
        np.linalg.eigvalsh(K)[1], 1e-5
    )
    expect_nothing_cut_off(app)


def test_design_from_one_click_to_the_export_of_the_chosen_card(visit):
    app, other = visit(), visit()
    page = app.page
    other.click("Design", "tab")
    search_until_stopped(other)
    expect(other.page.get_by_alt_text("The shape in work")).to_be_visible()

    app.click("Design", "tab")  # The server runs one search at a time.
    app.click("Search")
    expect(app.text("number 1 in the queue")).to_be_visible()
    app.click("Cancel")
    expect(app.text("Cancelled before it began")).to_be_visible()
    app.click("A light plate")
    expect(app.text("number 1 in the queue")).to_be_visible()
    other.close()

    expect(app.text("Done in")).to_be_visible(timeout=180_000)
    found, _ = vr.read_run(app.download("Save the run"))
    second, card = found[1], page.locator("article").nth(1)
    C = vr.homogenize(second.geometry, found.phases)
    assert vr.relative_error(C, vr.Target.isotropic(500, 0.3).stiffness) < 0.003
    assert second.thinnest * 20 >= 0.8
    expect(card).to_contain_text(f"E along x1{vr.young_modulus(C, 0):.4g} MPa")
    expect(card).to_contain_text(f"{PLA.mass_density(second.c0):.3g} g/cm³")
    card.get_by_role("img").click()
    app.expect_stiffness(C, "chosen")
    app.export()
    app.choose("Format", "Design file (.json)")
    exported = json.loads(app.download("Download").read_text())
    assert exported["controls"] == second.geometry.to_dict()["controls"]
    page.keyboard.press("Escape")
    expect_nothing_cut_off(app)

    for label, changed, again in (("E, MPa", "400", "500"), ("Cell in mm", "25", "20")):
        app.fill(label, changed)
        expect(app.text("out of date")).to_be_visible()
        app.fill(label, again)
        expect(app.text("out of date")).to_have_count(0)
    app.choose("Unit", "GPa")
    expect(page.get_by_label("E, GPa").locator("visible=true")).to_have_value("0.5")
    expect(app.text("out of date")).to_have_count(0)
    app.choose("Materials", "PETG / air")
    expect(app.text("differs in its materials")).to_be_visible()

    app.click("Pin candidate 1")
    app.click("Pin candidate 2")
    app.click("Open candidate 2 in Explore")
    app.expect_stiffness(C)
    app.tau.fill("0.6")
    app.expect_stiffness(vr.homogenize(second.geometry.at(0.6), found.phases))
    app.click("Compare", "tab")
    expect(page.locator("tr", has_text="From the first").locator("td")).to_have_count(2)
    assert app.drawn("pin 2 values")["value"][0] == pytest.approx(vr.young_modulus(C, 0), 1e-5)
    expect_nothing_cut_off(app)


@pytest.mark.slow
def test_a_lost_connection_shows_and_the_state_and_a_stored_run_come_back(visit):
    app, steel = visit(), vr.PRESETS["steel / epoxy"]
    page = app.page
    app.choose("Materials", "steel / epoxy")
    app.choose("Unit", "GPa")
    app.click("Voigt")
    app.expect_stiffness(shown := vr.mandel_to_voigt(exact(phases=steel)) / 1000)
    app.amplitude(2, 1).fill("-1")
    page.wait_for_selector(".face:not(.editing)")
    page.keyboard.press("Control+z")
    expect(app.amplitude(2, 1)).to_have_value(f"{FIRST.amplitudes[4, 3]:g}")
    page.get_by_label("Toggle theme").click()
    expect(page.locator(".face")).to_have_css("color", DARK_THEME_TEXT)
    app.upload("run.json", (Path(__file__).parents[1] / "stored/1/run.json").read_bytes())
    expect(app.text("A stored run")).to_be_visible()
    expect(app.text("out of date")).to_have_count(0)
    app.click("Copy link")
    expect(app.notice).to_contain_text("It leaves out a search's results")

    with page.expect_navigation():
        page.evaluate("sockets.forEach((socket) => socket.close())")
        expect(page.get_by_role("alert")).to_contain_text("connection to the server is lost")
        assert page.evaluate(
            "[...document.querySelectorAll('[data-root-id]')].every((x) => x.closest('[inert]'))"
        )
    expect(page.locator("article")).to_have_count(2)
    search_until_stopped(app)
    expect(page.locator("progress:visible")).to_be_visible()
    expect(page.locator("article:visible").get_by_text("Export")).to_have_count(0)
    expect(app.text("Searching on")).to_be_visible()
    app.click("Cancel")
    expect(app.text("Cancelled after")).to_be_visible()
    app.click("Explore", "tab")
    app.expect_stiffness(shown)
    expect(page.locator(".face")).to_have_css("color", DARK_THEME_TEXT)
    page.goto(page.evaluate("navigator.clipboard.readText()")[:-20])
    expect(app.notice).to_contain_text("damaged or cut off")


@pytest.mark.slow
def test_bad_input_gets_a_message_and_uploads_are_shown_cut_and_solved(visit, letter_l, rng):
    app, file = visit(), io.BytesIO()
    page = app.page
    app.click("Edit")
    for text, message in (("0.7", "nu1 = 0.7 is no stable"), ("soft", "not 'soft'")):
        app.fill("ν of phase 1", text)
        app.click("Apply")
        expect(page.get_by_role("alert")).to_contain_text(message)
    assert min(map(app.contrast, (page.get_by_role("alert"), page.get_by_label("close")))) > 7
    page.keyboard.press("Escape")
    app.click("Enter A")
    page.get_by_role("textbox", name="Amplitudes").fill("0 0 0\n1 0 1\n0 0 0")
    app.click("Apply")
    app.amplitude(0, 1).fill("0")
    expect(page.get_by_role("alert")).to_contain_text("constant field")
    app.upload("<b>x</b>.png", b"\x89PNG and no more")
    expect(app.notice).to_contain_text("<b>x</b>.png")

    Image.fromarray(255 * letter_l.cell).save(file, "BMP")
    app.upload("<b>x</b>.bmp", file.getvalue() + bytes(3_000_000))
    app.expect_stiffness(letter_l.stiffness)
    expect(app.notice).to_be_hidden()
    expect(page.get_by_role("heading", name="<b>x</b>.bmp")).to_be_visible()
    expect(app.tau).to_be_hidden()
    dark = painted(app, "cell")[0]
    dark = dark[dark.sum(1) > 20][:, dark.sum(0) > 20]
    assert (vr.resample(~dark, (24, 26)) != letter_l.cell[3:27, 4:30]).mean() < 0.02
    app.click("Export")
    assert trimesh.load(app.download("Download"), file_type="stl").is_watertight
    page.keyboard.press("Escape")

    field = ndimage.gaussian_filter(rng.normal(size=(48, 64)), 3, mode="wrap")
    grey = (60 + 120 * (field > 0) + rng.integers(-9, 10, field.shape)).astype(np.uint8)
    Image.fromarray(grey).save(file := io.BytesIO(), "PNG")
    app.upload("grey.png", file.getvalue())
    expect(app.text(f"c0 = {(field <= 0).mean():.3f}")).to_be_visible()
    assert app.drawn("scan pixels")["image"][0] == grey[::-1].ravel().tolist()
    expect_nothing_cut_off(app)
    app.fill("Crop", "8:40,4:36")
    app.fill("Threshold value", "175.5")
    app.text("Correct lighting").click()
    app.text("Swap the phases").click()
    cell = grey[4:36, 8:40] < 175.5
    expect(app.text(f"c0 = {1 - cell.mean():.3f}")).to_be_visible()
    app.click("Use these phases")
    app.expect_stiffness(vr.homogenize(cell))


@pytest.mark.slow
def test_3d_opens_on_a_solved_gyroid_and_a_long_solve_can_be_cancelled(visit, rng):
    app, gyroid = visit(), vr.lattice("gyroid", 0.3, "sheet")
    page = app.page
    app.click("3D", "tab")
    app.expect_stiffness(C := vr.homogenize(gyroid, PLA))
    expect(app.text("to come")).to_be_visible()
    sample = vr.Volume.from_geometry(gyroid, PLA)
    expect(page.locator("tr", has_text="Throat")).to_contain_text(f"{sample.pores.throat:.3g} mm")
    error = vr.relative_error(
        vr.predict_3d(sample.cell, PLA, warn=False), vr.homogenize_3d(sample.cell, PLA)
    )
    expect(page.locator("[data-figure=error] b:visible")).to_have_text(f"{100 * error:.2f} %")
    E = vr.summarize(C)["isotropic"]["E"]
    assert app.drawn("lattices chosen")["ys"][0][1] == pytest.approx(E, 0.03)
    app.choose("Family", "fibres")
    voxels = VolumeForm(family="fibres").voxels()
    app.expect_stiffness(vr.homogenize_3d(voxels, PLA))
    app.expect_stiffness(vr.predict_3d(voxels, PLA, warn=False), "predicted")
    page.get_by_role("img", name="The volume").press("ArrowLeft")
    assert_allclose(*eyes(app))
    box = page.get_by_role("img", name="The volume").bounding_box()
    page.mouse.move(x := box["x"] + 60, y := box["y"] + 150)
    page.mouse.down()
    page.mouse.move(x + 70, y + 20, steps=2)
    page.mouse.up()
    page.wait_for_timeout(500)
    turned, corners = eyes(app)[0], "(x) => x[0].data[0].x.length"
    whole = page.locator(".js-plotly-plot").evaluate_all(corners)
    app.text("cut here").click()
    app.until(lambda: page.locator(".js-plotly-plot").evaluate_all(corners) != whole)
    assert_allclose(eyes(app)[0], turned, atol=0.02)
    assert np.abs(np.subtract(turned, [1.65, 0.95, 0.8])).max() > 0.3
    expect_nothing_cut_off(app)
    app.fill("Seed", "x")
    expect(page.get_by_role("alert")).to_contain_text("The seed must be a whole number")

    np.savez_compressed(content := io.BytesIO(), vr.random_volume("fields", rng, 0.3, 128))
    app.upload("<b>scan.npz", content.getvalue())
    app.click("Use these phases")
    expect(app.text("<b>scan.npz.")).to_be_visible()
    app.click("Solve exactly")
    app.click("Cancel")
    expect(app.text("Cancelled.")).to_be_visible()
    app.click("Export")
    app.choose("Format", "Cell array (.npy)")
    assert np.load(app.download("Download")).shape == (128, 128, 128)


@pytest.mark.slow
def test_the_map_loads_a_design_and_the_models_page_shows_the_stored_figures(visit):
    app = visit()
    page = app.page
    app.click("Map", "tab")
    expect(page.get_by_text("random cosine cells")).to_be_visible()
    frame = page.locator(".bk-Figure .bk-CartesianFrame").locator("visible=true")
    expect(frame).to_have_count(1)
    page.wait_for_timeout(500)
    box = frame.bounding_box()
    page.mouse.click(box["x"] + 0.9 * box["width"], box["y"] + 0.07 * box["height"])
    expect(page.locator("[data-figure=c0] b")).to_have_text(re.compile(r"0\.9"))
    app.text("Solve the smooth shape").click()
    app.click("Map", "tab")
    app.until(lambda: star(app).get("x", [0])[0] > 0.85)
    app.click("Undo")
    app.click("Undo")
    app.until(lambda: star(app).get("x") == pytest.approx([FIRST.c0]))
    app.choose("Up", "anisotropy")
    app.until(
        lambda: star(app).get("y") == pytest.approx([100 * vr.summarize(exact())["anisotropy"]])
    )
    app.click("Models", "tab")
    median = shipped_accuracy()["default"]["sets"]["paper"]["median"]
    expect(page.locator("tr", has_text="defaultpaper").first).to_contain_text(f"{median:.2f}")
    app.click("3D networks")
    r2 = shipped_accuracy(3)["default-3d"]["sets"]["volumes"]["r2"]
    expect(page.locator(".shaded").first).to_contain_text(f"{r2[5][0]:.3f}")
    expect(app.text("Two lattices that were left out")).to_be_visible()
    page.reload()
    expect(page.locator(".shaded").first).to_be_visible()
