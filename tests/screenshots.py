"""Retakes the pictures in docs/ from the demo."""

import tempfile

from playwright.sync_api import sync_playwright

from consents.sandbox import StandIn
from tests.support.docs import ROOT
from tests.support.product import Product

from .support import chromium

with (
    tempfile.TemporaryDirectory() as folder,
    Product(folder, StandIn().start()) as product,
    sync_playwright() as driver,
):
    url = product.serve(command="demo").url
    page = chromium.launch(driver).new_page(viewport={"width": 1000, "height": 900})
    page.goto(url)
    page.get_by_role("button", name="Sign in as Alex").click()
    page.get_by_role("button", name="Stop sharing Drop Bear").click()
    page.get_by_role("button", name="Yes, stop sharing").wait_for()
    page.screenshot(
        path=ROOT / "docs" / "consumer.png",
        full_page=True,
        clip={"x": 0, "y": 0, "width": 1000, "height": 1130},
    )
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
