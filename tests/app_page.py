"""Drives the app in a browser as a user does, for the tests and the benchmarks."""

import numpy as np
from playwright.sync_api import expect


class App:
    def __init__(self, browser, url, size=(1440, 900), **options):
        viewport = dict(zip(("width", "height"), size, strict=True))
        permissions = ["clipboard-read", "clipboard-write"]
        self.page = page = browser.new_context(
            viewport=viewport, permissions=permissions, **options
        ).new_page()
        self.problems, self.sent = [], []
        own = ("/".join(url.split("/")[:3]), "data:", "blob:")
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: self.problems.append(error))
        page.on("console", lambda entry: entry.type == "error" and self.problems.append(entry.text))
        page.on("request", lambda r: r.url.startswith(own) or self.problems.append(r.url))
        page.on(
            "websocket",
            lambda socket: socket.on("framesent", lambda frame: self.sent.append(frame)),
        )
        page.goto(url)
        self.tau = page.get_by_role("slider", name="τ", exact=True)
        self.notice = page.locator(".notice")
        page.wait_for_selector("[data-ready]")

    def close(self):
        self.page.context.close()

    def swept(self):
        self.page.wait_for_selector(".face:not(.editing) .sweeps[data-loaded=true]")

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).locator("visible=true").click()
        self.click(option, "menuitem")

    def amplitude(self, m, n):
        return self.page.get_by_role("slider", name=f"A[{m}, {n}]", exact=True)

    def expect_stiffness(self, C, kind="exact", source="point"):
        """Wait until the table shows C to its four digits."""
        table = self.page.locator(f"table[aria-label='{kind} stiffness'][data-source={source}]")
        table = table.locator("visible=true")
        for _ in range(300):
            shown = np.array([float(x or "nan") for x in table.locator("td").all_inner_texts()])
            if len(shown) == C.size and np.allclose(
                shown, C.ravel(), rtol=6e-4, atol=1e-6 * C.max()
            ):
                return
            self.page.wait_for_timeout(100)
        raise AssertionError(f"The page shows {shown}, not {C.ravel()}.")

    def upload(self, name, content):
        expect(self.page.get_by_role("button", name="Open", exact=True)).to_be_enabled()
        files = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.get_by_label("Open", exact=True).set_input_files(files)

    def download(self, button):
        with self.page.expect_download() as started:
            self.click(button)
        return started.value.path()
