"""The Part and Study pages in a browser."""

import csv
import io
import re

import pytest
import trimesh
from playwright.sync_api import expect

import vrnet_app as vr

_SCREEN = """([x, y]) => {
  const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name("sketch"));
  const { left, top } = view.el.getBoundingClientRect();
  return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)];
}"""
PLATE = b"""<svg xmlns="http://www.w3.org/2000/svg" width="30mm" height="12mm" viewBox="0 0 30 12">
<path d="M0 0H30V12H0Z"/></svg>"""


def point(app, *places):
    """Click at a place on the shape, in mm, or drag between two."""
    app.page.wait_for_timeout(400)  # Sooner, it would be a double click.
    first, *others = (app.page.evaluate(_SCREEN, place) for place in places)
    app.page.mouse.move(*first)
    app.page.mouse.down()
    for place in others:
        app.page.mouse.move(*place, steps=3)
    app.page.mouse.up()


def field(app, label):
    return app.page.get_by_label(label, exact=True).locator("visible=true")


def test_a_part_is_drawn_loaded_filled_exported_and_kept(visit):
    app = visit(size=(1280, 800))
    page = app.page
    app.click("Part", "tab")
    app.fill("Cell in mm", "4")  # So many cells that the fill cannot end before it is cancelled.
    app.fill("Thinnest in mm", "0.3")
    app.click("Fill the part")
    app.until(lambda: app.drawn("sketch density")["x"])
    app.click("Cancel")
    expect(app.text("Cancelled")).to_be_visible()
    app.fill("Cell in mm", "10")
    app.fill("Thinnest in mm", "0.6")

    app.upload("<b>.svg", PLATE.replace(b"V12H0Z", b"L0 12H20Z"))
    expect(app.text("crosses itself")).to_be_visible()
    expect(page.locator("label.Mui-error")).to_have_text("Shape")
    app.upload("strip.svg", PLATE)
    expect(app.text("strip.svg, 30 × 12 mm")).to_be_visible()
    app.click("Push")
    app.fill("Force of the next push", "0, -20")
    point(app, (28, 9), (33, 3))
    expect(field(app, "Pushes")).to_have_value(re.compile(r"0,-20 at x>=2\S+, \S+<=y<=\S+$"))
    expect(app.text("free to move")).to_be_visible()
    expect(field(app, "Holds")).to_have_attribute("aria-invalid", "true")
    app.click("Hold")
    point(app, (15, 12))
    point(app, (0, 6))
    expect(field(app, "Holds")).to_have_value("y>=12\nx<=0")
    app.click("Remove")
    point(app, (15, 12))
    expect(field(app, "Holds")).to_have_value("x<=0")
    expect(app.text("free to move")).to_have_count(0)

    app.choose("Layout", "uniform")
    app.fill("Fill, 0 to 1", "0.05")
    app.click("Fill the part")
    expect(app.text(re.compile("the fill is already .* set “Fill, 0 to 1”"))).to_be_visible()
    expect(field(app, "Fill, 0 to 1")).to_have_attribute("aria-invalid", "true")
    app.fill("Fill, 0 to 1", "0.5")
    expect(app.text("the fill is already")).to_have_count(0)
    app.click("Fill the part")
    expect(app.text("Done in")).to_be_visible()
    saved = app.download("Save the part")
    made = vr.read_part(saved).fill()
    figures = page.get_by_label("Figures")
    expect(figures).to_contain_text(made.facts()["Deflection"])

    page.reload()
    expect(figures).to_contain_text(made.facts()["Deflection"])
    app.until(lambda: app.drawn("kept stress")["x"])
    app.fill("Thickness in mm", "3")
    expect(app.text("out of date")).to_be_visible()
    app.export()
    expect(page.get_by_role("dialog")).to_contain_text(re.compile("30 × 12 × 6 mm.*out of date"))
    solid = trimesh.load(io.BytesIO(app.download("Download").read_bytes()), "stl")
    assert solid.volume == pytest.approx(made.body.volume, rel=1e-4)
    page.keyboard.press("Escape")

    app.click("From Explore")
    expect(app.notice).to_contain_text("The cell is now")
    app.click("Explore", "tab")
    app.upload("strip.part.json", saved.read_bytes())
    expect(field(app, "Thickness in mm")).to_have_value("6")
    expect(page.get_by_role("combobox", name="Cell").locator("visible=true")).to_have_text(
        "triangular"
    )


@pytest.mark.slow
def test_a_study_plots_and_exports_what_the_library_finds(visit):
    app = visit(size=(1280, 800))
    app.click("Study", "tab")
    for name in ("hexagonal", "triangular"):
        field(app, name).uncheck()
    app.fill("Solid fractions c0", "30")
    expect(field(app, "Solid fractions c0")).to_have_attribute("aria-invalid", "true")
    app.fill("Solid fractions c0", "0.4, 0.5")
    expect(field(app, "Solid fractions c0")).to_have_attribute("aria-invalid", "false")
    app.click("Run the study")
    expect(app.text("Done in")).to_be_visible()
    app.select("Upwards", "G12")
    app.select("Across", "c0")
    app.until(lambda: app.drawn("square").get("x") == pytest.approx([0.4, 0.5], abs=1e-3))

    app.page.reload()
    expect(app.page.get_by_label("Upwards")).to_have_value("G12")
    app.until(lambda: app.drawn("square"))
    app.click("Export the study")
    rows = list(csv.DictReader(app.download("Download").read_text().splitlines()))
    assert app.drawn("square")["y"] == pytest.approx([float(row["cell_G12"]) for row in rows])
    alone = vr.study("square", [0.5], vr.PRESETS["PLA / air"])
    assert float(rows[1]["cell_G12"]) == pytest.approx(alone.values("G12")[0])
    app.choose("Format", "The plot (.svg)")
    app.page.wait_for_timeout(600)  # Sooner, it would be a double click.
    assert "G12 (MPa)" in app.download("Download").read_text()
    app.page.keyboard.press("Escape")
    field(app, "Measure the pores").check()
    expect(app.text("out of date")).to_be_visible()
