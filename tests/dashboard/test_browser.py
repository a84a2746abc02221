"""The served app, in a real browser. One file, so that one server and one browser serve it all."""

import io
import re

import numpy as np
import trimesh
from PIL import Image
from playwright.sync_api import expect

import vrnet_app as vr
from vrnet_app.dashboard.examples import examples
from vrnet_app.resources import shipped_models
from vrnet_app.training.accuracy import shipped_accuracy

DARK_THEME_TEXT = "rgb(255, 255, 255)"
FIRST = next(iter(examples().values()))


def exact(A=FIRST.amplitudes, tau=FIRST.tau, phases=None):
    return vr.homogenize(vr.render(A, tau), phases)


def test_the_main_job_from_the_sliders_to_a_verified_candidate(visit, design):
    app, A = visit(), FIRST.amplitudes.copy()
    page, A[3, 2], A[1, 2] = app.page, 0.35, 0.35
    app.amplitude(1, 0).fill("0.35")
    app.tau.fill("0.563")
    app.expect_stiffness(exact(A, 0.563))
    app.expect_stiffness(vr.predict(vr.render(A, 0.563)), "predicted")

    app.click("Design", "tab")
    expect(page.get_by_text("Ready to search on")).to_be_visible()
    page.get_by_label("Target tensor").fill("5 5 2 2 1 1")
    expect(page.get_by_role("alert")).to_contain_text("no known order")
    page.get_by_label("Target tensor").fill(str(vr.mandel_to_voigt(design.stiffness)))
    expect(page.get_by_role("alert")).to_have_count(0)
    app.choose("Count", "6")
    app.click("Search")
    expect(page.get_by_text("Done in")).to_be_visible(timeout=180_000)
    found, _ = vr.read_run(app.download("Save the run"))
    best = exact(found[0].amplitudes, found[0].tau)
    error = vr.relative_error(best, design.stiffness)
    assert error < 0.02
    expect(page.locator("article b").first).to_have_text(f"{100 * error:.2f} %")

    page.get_by_label("Sort").select_option("light")
    expect(page.locator("article").first).to_have_attribute(
        "data-rank", str(1 + np.argmin([c.c0 for c in found]))
    )
    page.get_by_text("Connected only").click()
    expect(page.locator("article")).to_have_count(sum(c.connectivity.is_connected for c in found))
    page.reload()
    app.click("Open candidate 1 in Explore")
    app.expect_stiffness(best)


def test_dragging_tau_needs_no_server_and_its_release_is_exact(visit):
    app = visit()
    app.swept()
    page, box = app.page, app.tau.bounding_box()
    page.mouse.move(box["x"] + FIRST.tau * box["width"], y := box["y"] + box["height"] / 2)
    page.mouse.down()
    before, picture = len(app.sent), page.get_by_label("The cell").screenshot()
    page.mouse.move(box["x"] + 0.453 * box["width"], y, steps=8)
    tau = float(app.tau.input_value())
    app.expect_stiffness(exact(tau=round(tau, 2)), source="sweep")
    expect(page.locator("[data-figure=c0] b")).to_have_text(
        f"{1 - vr.render(FIRST.amplitudes, tau).mean():.3f}"
    )
    assert (len(app.sent), page.get_by_label("The cell").screenshot() != picture) == (before, True)
    page.mouse.up()
    app.expect_stiffness(exact(tau=tau))

    page.get_by_role("button", name="Percolation at").first.click()
    expect(page.locator("tr", has_text="Phase 0")).to_contain_text("bands along")
    assert (
        vr.connectivity(vr.render(FIRST.amplitudes, float(app.tau.input_value()) - 0.001)).rank == 0
    )
    app.click("Play")
    page.wait_for_timeout(400)
    app.click("Pause")
    app.expect_stiffness(exact(tau=float(app.tau.input_value())))

    page.get_by_label("Field").select_option("σ12")
    app.click("Mesh check")
    fine = vr.homogenize(vr.render(FIRST.amplitudes, tau := float(app.tau.input_value()), 400))
    expect(page.locator(".actions")).to_contain_text(
        f"{100 * vr.relative_error(fine, exact(tau=tau)):.2f} % at 400"
    )


def test_undo_a_reload_and_a_link_each_bring_the_state_back(visit, server):
    app, steel = visit(size=(1280, 720)), vr.PRESETS["steel / epoxy"]
    assert app.page.get_by_label("Slope along the sweep").bounding_box()["height"] > 60
    app.click("Pin")
    app.choose("Materials", "steel / epoxy")
    app.choose("Unit", "GPa")
    app.click("Voigt")
    app.expect_stiffness(shown := vr.mandel_to_voigt(exact(phases=steel)) / 1000)
    app.amplitude(2, 1).fill("-1")
    app.page.wait_for_selector(".face:not(.editing)")
    app.page.keyboard.press("Control+z")
    expect(app.amplitude(2, 1)).to_have_value(f"{FIRST.amplitudes[4, 3]:g}")
    token = app.page.evaluate("sessionStorage['vrnet-token']")
    app.page.get_by_label("Toggle theme").click()
    expect(app.page.locator(".face")).to_have_css("color", DARK_THEME_TEXT)
    app.page.wait_for_function("token => sessionStorage['vrnet-token'] !== token", arg=token)
    app.page.reload()
    app.expect_stiffness(shown)
    app.click("Copy link")
    link = app.page.evaluate("navigator.clipboard.readText()")

    other = visit(link[:-20])
    expect(other.notice).to_contain_text("damaged or cut off")
    other.expect_stiffness(exact())
    other.page.goto(link)
    other.expect_stiffness(shown)
    expect(other.page.get_by_alt_text("The pinned cell")).to_be_visible()
    expect(other.page.locator(".face")).to_have_css("color", DARK_THEME_TEXT)


def test_bad_input_gets_a_message_in_place_and_the_app_goes_on(visit):
    app = visit()
    page = app.page
    app.click("Edit")
    page.get_by_label("ν1").fill("0.7")
    app.click("Apply")
    expect(page.get_by_role("alert")).to_contain_text("nu1 = 0.7 is no stable")
    page.get_by_label("ν1").fill("soft")
    app.click("Apply")
    expect(page.get_by_role("alert")).to_contain_text("nu1 must be a finite number, not 'soft'")
    page.get_by_label("ν1").fill("0,2")
    app.click("Apply")
    app.expect_stiffness(exact(phases=vr.Phases(nu1=0.2)))
    app.click("Enter A")
    page.get_by_role("textbox", name="Amplitudes").fill("0 0 0\n1 0 1\n0 0 0")
    app.click("Apply")
    app.amplitude(0, 1).fill("0")
    expect(page.get_by_role("alert")).to_contain_text("constant field")
    app.click("Undo")
    app.expect_stiffness(exact([[1, 0, 1]], phases=vr.Phases(nu1=0.2)))
    app.upload("<b>x</b>.png", b"\x89PNG and no more")
    expect(app.notice).to_contain_text("<b>x</b>.png is an image that is cut off")


def test_an_uploaded_image_is_shown_solved_exported_and_aimed_at(visit, letter_l):
    app, file = visit(), io.BytesIO()
    page = app.page
    Image.fromarray(255 * letter_l.cell).save(file, "BMP")
    app.upload("<b>x</b>.bmp", file.getvalue() + bytes(5_000_000))
    app.expect_stiffness(letter_l.stiffness)
    expect(page.get_by_role("heading", name="<b>x</b>.bmp")).to_be_visible()
    expect(app.tau).to_be_hidden()
    drawn = np.asarray(
        Image.open(io.BytesIO(page.get_by_label("The cell").screenshot())).convert("RGB")
    )
    dark = (drawn == [0x26, 0x37, 0x4F]).all(-1)
    dark = dark[dark.sum(1) > 20][:, dark.sum(0) > 20]
    assert (vr.resample(~dark, (24, 26)) != letter_l.cell[3:27, 4:30]).mean() < 0.02

    app.click("Export")
    app.choose("Format", "Solid for printing (.stl)")
    assert trimesh.load(app.download("Download"), file_type="stl").is_watertight
    expect(page.get_by_text("1 loose island")).to_be_visible()
    page.keyboard.press("Escape")
    page.get_by_text("Swap the phases").click()
    app.expect_stiffness(C := vr.homogenize(1 - letter_l.cell))
    app.click("Design", "tab")
    app.click("Use the current cell")
    expect(page.locator(".echo td").first).to_have_text(f"{C[0, 0]:.4g}")


def test_searches_queue_and_end_with_their_tab_while_others_explore(visit):
    first, second = visit(), visit()
    for app in (first, second):
        app.click("Design", "tab")
        app.click("Objective")
    for app, state in ((first, "Searching on"), (second, "number 1 in the queue")):
        app.click("Search")
        expect(app.page.get_by_text(state)).to_be_visible()
    second.click("Explore", "tab")
    second.tau.fill("0.7")
    second.expect_stiffness(exact(tau=0.7))
    assert first.page.locator("input[aria-label=τ]").input_value() == str(FIRST.tau)
    second.click("Design", "tab")
    expect(first.page.locator("article").first).to_be_visible()
    first.close()
    expect(second.page.locator("article").first).to_be_visible(timeout=20_000)
    second.click("Cancel")
    expect(second.page.get_by_text("Cancelled after")).to_be_visible()
    expect(second.page.locator("article").first).to_contain_text("at 200 px")


def test_the_map_loads_a_design_and_the_models_page_shows_the_stored_figures(visit):
    app = visit()
    page = app.page
    app.click("Map", "tab")
    expect(page.get_by_text("random cosine cells")).to_be_visible()
    page.wait_for_selector(".bk-Figure canvas")
    page.wait_for_timeout(500)
    box = page.locator(".bk-Figure .bk-CartesianFrame").bounding_box()
    page.mouse.click(box["x"] + 0.9 * box["width"], box["y"] + 0.07 * box["height"])
    expect(page.locator("[data-figure=c0] b")).to_have_text(re.compile(r"0\.9"))
    if "paper-vanilla" in shipped_models():
        page.get_by_text("Compare other models").click()
        expect(page.get_by_text("vanilla network")).to_be_visible()
    app.click("Models", "tab")
    median = shipped_accuracy()["default"]["sets"]["paper"]["median"]
    expect(page.locator("tr", has_text="defaultpaper").locator("td").nth(3)).to_have_text(
        f"{median:.2f}"
    )
    expect(page.locator(".bk-Figure >> visible=true")).to_have_count(12)
