"""Finds a browser for the tests and the benchmarks. Run as a script, it installs one if need be."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "msedge")
MAC_CHROME = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")


def system_browser():
    found = map(shutil.which, (os.environ.get("VRNET_BROWSER", NAMES[0]), *NAMES, MAC_CHROME))
    return next(filter(None, found), None)


def launch(playwright):
    flags = [f"--disable-{name}" for name in QUIET]
    return playwright.chromium.launch(executable_path=system_browser(), args=flags)


def install():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if Path(playwright.chromium.executable_path).exists():
            return
    attempts = [[[sys.executable, "-m", "playwright", "install", "chromium"]]]
    if shutil.which("apt-get") and os.geteuid() == 0:
        attempts.insert(0, [["apt-get", "update"], ["apt-get", "install", "-y", "chromium"]])
    if not any(all(subprocess.call(command) == 0 for command in steps) for steps in attempts):
        sys.exit("No browser could be installed. Install Chromium, or name one in VRNET_BROWSER.")


if __name__ == "__main__" and not system_browser():
    install()
