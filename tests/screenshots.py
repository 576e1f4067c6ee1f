"""Retakes the pictures in docs/ from the preview and the demo."""

import tempfile
from base64 import b64encode
from pathlib import Path

from playwright.sync_api import sync_playwright

from consents.sandbox import StandIn
from tests.support.docs import ROOT
from tests.support.product import Product
from tests.support.themes import EXAMPLE

from .support import chromium, previews


def show(page, path):
    page.goto(path.as_uri())
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = false))")
    page.evaluate("document.activeElement.blur(), scrollTo(0, 0), document.fonts.ready")


def from_the_preview(browser, folder):
    (ours := folder / "ours").mkdir(), (example := folder / "example").mkdir()
    previews.write(ours), previews.write(example, EXAMPLE)
    page = browser.new_page(viewport={"width": 390, "height": 720})
    pictures = []
    for path in (ours / "en_AU-list.html", example / "en_AU-list.html", example / "zh_Hans-list.html"):
        show(page, path)
        pictures.append(
            f'<img src="data:image/png;base64,{b64encode(page.screenshot()).decode()}" border="1">'
        )
    page.set_viewport_size({"width": 1240, "height": 754})
    page.set_content(f'<body style="margin:16px;display:flex;gap:16px;color:#ccc">{"".join(pictures)}')
    page.screenshot(path=ROOT / "docs" / "theme.png")


with (
    tempfile.TemporaryDirectory() as folder,
    Product(folder, StandIn().start()) as product,
    sync_playwright() as driver,
):
    browser = chromium.launch(driver)
    from_the_preview(browser, Path(folder))
    url = product.serve(command="demo").url
    page = browser.new_page(viewport={"width": 1100, "height": 900})
    page.goto(f"{url}/demo/")
    page.get_by_role("link", name="See it embedded").first.click()
    page.frame_locator("iframe").locator("article").first.wait_for()
    page.wait_for_load_state("networkidle")
    page.screenshot(path=ROOT / "docs" / "embedded.png")

    page.goto(f"{url}/demo/")
    page.set_viewport_size({"width": 1280, "height": 900})
    page.get_by_role("button", name="Open the console as admin").click()
    page.get_by_role("searchbox").wait_for()
    page.screenshot(path=ROOT / "docs" / "console.png", full_page=True)
    page.get_by_role("searchbox").fill("Alex Example")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="alex.example@example.com").click()
    page.get_by_role("heading", name="History").wait_for()
    page.screenshot(path=ROOT / "docs" / "customer.png", full_page=True)
