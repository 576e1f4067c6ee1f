import pytest
from selenium.common import StaleElementReferenceException
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from consents.models import Revocation
from tests.support import webdrivers
from tests.support.cast import OWNER, host_token

from .steps import HEAD
from .test_tag import FITS, TAG

pytestmark = pytest.mark.before_release

# Counts the frame's changes of height over the next 30 frames that the host draws.
COUNT_RESIZES = """
  const done = arguments[0];
  let count = 0;
  new MutationObserver(() => count++).observe(document.querySelector("iframe"), {attributes: true});
  (async () => { for (let n = 0; n < 30; n++) await new Promise(requestAnimationFrame); done(count) })();
"""


@pytest.fixture(scope="module", params=[webdrivers.firefox, webdrivers.webkit], ids=["firefox", "webkit"])
def started(request):
    with request.param() as driver:
        driver.set_window_size(1000, 1400)
        yield driver


@pytest.fixture
def driver(started, site):
    yield started
    started.get("about:blank")


def until(driver, condition):
    return WebDriverWait(driver, 20, 0.05, [StaleElementReferenceException]).until(lambda _: condition())


def find(driver, xpath):
    """Once htmx has taken it over."""
    return until(
        driver,
        lambda: driver.find_element(
            By.XPATH, f"{xpath}[not(ancestor-or-self::*[contains(@class, 'htmx-added')])]"
        ),
    )


def stop_and_delete(driver):
    find(driver, "//article//button[starts-with(., 'Stop sharing')]").click()
    find(driver, "//label[contains(., 'Delete my data')]").click()
    find(driver, "//button[starts-with(normalize-space(), 'Yes, stop sharing')]").send_keys(Keys.ENTER)
    find(driver, "//article[@data-status='revoked']")
    until(driver, lambda: driver.execute_script("return !!document.activeElement.closest('.outcome')"))
    assert Revocation.objects.get().delete_data


def test_the_consumers_page(driver, site, fiskil):
    row = fiskil.add(OWNER)
    driver.get(f"{site}/enter/?token={host_token(OWNER)}")
    stop_and_delete(driver)
    assert not row["active"]


def test_the_cross_site_frame_fits_and_revokes(driver, app, site, fiskil):
    fiskil.add(OWNER)
    listen = "<script>addEventListener('revoked', (event) => (document.title = event.detail.status))</script>"
    app.pages["/"] = f'{HEAD}{listen}<script src="{site}/embed.js"></script><div id="slot">{TAG}</div>'
    driver.get(app.origin)
    for width in (300, 350, 365, 481, 700):
        driver.execute_script(f"slot.style.width = '{width}px'")
        driver.switch_to.frame(find(driver, "//iframe"))
        find(driver, "//article")
        until(driver, lambda width=width: driver.execute_script(f"return ({FITS})({width})"))
        driver.switch_to.default_content()
        assert driver.execute_async_script(COUNT_RESIZES) <= 1  # The last one may still be on its way.
    driver.switch_to.frame(find(driver, "//iframe"))
    stop_and_delete(driver)
    driver.switch_to.default_content()
    until(driver, lambda: driver.title == "revoked")
