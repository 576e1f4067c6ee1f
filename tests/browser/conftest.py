import threading

import pytest
from django.core.handlers.wsgi import WSGIHandler
from django.core.servers.basehttp import ThreadedWSGIServer
from django.test.testcases import QuietWSGIRequestHandler
from playwright.sync_api import expect, sync_playwright

from tests.support import chromium
from tests.support.cast import OWNER, embed_token, host_token
from tests.support.neighbours import eventually

from .steps import HEAD

PATIENCE_MS = 20_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser(django_db_setup):
    # Playwright keeps an event loop in this thread, which Django would take for async code.
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield chromium.launch(playwright, "--test-third-party-cookie-phaseout")


@pytest.fixture
def site(committed, fiskil, settings):
    """The address of the product, served from this process so that tests can move its clock."""
    server = ThreadedWSGIServer(("127.0.0.1", 0), QuietWSGIRequestHandler)
    handler, busy = WSGIHandler(), []

    def application(environ, start_response):
        busy.append(1)
        try:
            return handler(environ, start_response)
        finally:
            busy.pop()

    server.set_app(application)
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    settings.BASE_URL = f"http://127.0.0.1:{server.server_port}"
    yield settings.BASE_URL
    server.shutdown()
    server.server_close()
    eventually(lambda: not busy)


@pytest.fixture
def new_page(browser):
    """Opens a browser profile of its own, and fails the test on a script error or a CSP violation."""
    contexts, errors = [], []

    def open_page(**options):
        contexts.append(context := browser.new_context(**options))
        context.set_default_timeout(PATIENCE_MS)
        context.on("weberror", lambda error: errors.append(error.error.stack))
        context.on(
            "console", lambda line: "Content Security Policy" in line.text and errors.append(line.text)
        )
        return context.new_page()

    open_page.errors = errors
    yield open_page
    for context in contexts:
        context.close()
    assert not errors


@pytest.fixture
def page(site, new_page):
    return new_page()


@pytest.fixture
def enter(site):
    def go(page, end_user_id=OWNER):
        page.goto(f"{site}/enter/?token={host_token(end_user_id)}")
        return page

    return go


@pytest.fixture
def app(site, host, settings):
    """The host, on another site: localhost against 127.0.0.1."""
    settings.EMBED_ORIGINS = [host.origin]
    host.pages["/"] = f'{HEAD}<div id="slot"></div><script src="{site}/embed.js"></script>'
    host.pages["/token"] = embed_token
    return host
