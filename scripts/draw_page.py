"""Write ``docs/page.png``, a picture of the page with a bundled example. It needs Chromium and Playwright."""

import io
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).parents[1] / "docs" / "page.png"
SIZE = {"width": 1280, "height": 1000}
COLOURS = 256  # keeps the file under 100 kB
QUIET = [f"--disable-{each}" for each in ("background-networking", "component-update", "sync", "quic")]


def screenshot(address):
    with sync_playwright() as driver:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        page = driver.chromium.launch(executable_path=chromium, args=[*QUIET, "--no-first-run"]).new_page(viewport=SIZE)
        page.goto(address)
        page.click("button[value=series]")
        page.wait_for_selector("#understood img")
        shown = page.locator("#understood").bounding_box()
        return page.screenshot(clip={"x": 0, "y": 0, "width": SIZE["width"], "height": shown["y"] + shown["height"]})


def main():
    command = [sys.executable, "-m", "natality", "serve", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            picture = Image.open(io.BytesIO(screenshot(server.stdout.readline().strip())))
        finally:
            server.terminate()
    picture.convert("RGB").quantize(COLOURS).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
