"""From a move of the pointer to the paint that shows its result, beside a bare Panel app."""

from pathlib import Path

import numpy as np
from playwright.sync_api import Locator, sync_playwright

from tests.app_page import App
from tests.browsers import launch
from tests.serving import PANEL, serve

MOVES = 25
WATCH = """(node, probe) => {
  const read = () => eval(probe), before = read();
  window.latency = new Promise((done) => addEventListener("pointermove", ({ timeStamp }) => {
    const frame = () => read() === before
      ? requestAnimationFrame(frame) : setTimeout(() => done(performance.now() - timeStamp));
    requestAnimationFrame(frame);
  }, { once: true, capture: true }));
}"""
BARE_PROBE = "Bokeh.documents[0].get_model_by_name('line 2').data.y[0]"


def drag(handle: Locator, stride: int, watched: Locator, probe: str = "node.textContent") -> float:
    """The median in ms, over separate moves within one drag."""
    page, box, times = handle.page, handle.bounding_box(), []
    x, y = box["x"] + 0.2 * box["width"], box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    for move in range(1, MOVES + 1):
        page.wait_for_timeout(300)
        watched.evaluate(WATCH, probe)
        page.mouse.move(x + stride * move, y)
        times.append(page.evaluate("window.latency"))
    page.mouse.up()
    return float(np.median(times))


def main() -> None:
    with sync_playwright() as playwright:
        browser = launch(playwright)
        with serve((*PANEL, str(Path(__file__).with_name("bare_app.py")))) as server:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(f"{server.url}/bare_app")
            page.wait_for_selector(".bk-Figure canvas")
            page.wait_for_timeout(2000)
            bare = drag(slider := page.locator(".MuiSlider-root"), 20, slider, BARE_PROBE)
            page.close()
        print(f"the bare app: {bare:.0f} ms")
        with serve() as server:
            app = App(browser, server.url)
            app.swept()
            table = app.page.locator("table[aria-label='predicted stiffness']")
            tau = drag(app.tau, 20, table)
            print(f"τ: {tau:.0f} ms, {bare / tau:.1f}× sooner")
            for modes in ("5×5", "11×11"):
                app.choose("Modes", modes)
                app.page.wait_for_timeout(1000)
                app.swept()
                square = app.page.locator(".square", has=app.amplitude(1, 0))
                took = drag(square, 2, table)
                print(f"an amplitude of {modes}: {took:.0f} ms, {took / bare:.2f}× the bare time")


if __name__ == "__main__":
    main()
