"""How many round trips the frame's first card takes, with an empty cache and a slow network."""

import http.client
import threading
import time
from contextlib import closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import sync_playwright

from tests.support import chromium
from tests.support.cast import OWNER, embed_token
from tests.support.neighbours import HostApp, free_port
from tests.support.product import Product

from .measuring import report

DELAY = 0.5
RUNS = 7
PAGE = """<!doctype html>
<script>
  const started = performance.now();
  addEventListener("ready", () => (window.elapsed = performance.now() - started));
</script>
<script src="{dashboard}/embed.js"></script>
<consent-dashboard token-url="/token" {attributes}></consent-dashboard>"""
TAGS = {"the plain tag": "", "with the host's brand": 'brand-color="#5b3a8e" bare'}


def run(folder, fiskil):
    for number in range(3):
        fiskil.add(OWNER, institution_name=f"Bank {number}")
    host, port = HostApp().start(), free_port()
    host.pages["/token"] = lambda: time.sleep(DELAY) or embed_token()
    settings = {"CONSENTDASH_EMBED_ORIGINS": host.origin, "CONSENTDASH_BRAND_COLOR": "#0b5d6b"}
    with (
        Product(folder, fiskil, **settings) as product,
        slowed(port) as dashboard,
        sync_playwright() as tools,
    ):
        product.serve(port=port)
        product.run("sync")
        browser = chromium.launch(tools)
        for name, attributes in TAGS.items():
            host.pages["/"] = PAGE.format(dashboard=dashboard, attributes=attributes)
            trips = [_seconds_to_ready(browser, host.origin) / DELAY for _ in range(RUNS)]
            figures = f"{name}: the least of {RUNS} runs; the most was {max(trips):.2f}"
            report("Round trips to the frame's first card", figures, min(trips), at_most=4.5)
    host.stop()


def _seconds_to_ready(browser, url):
    with browser.new_context() as context:  # A new profile has an empty cache.
        page = context.new_page()
        page.goto(url)
        elapsed = page.wait_for_function("window.elapsed", polling=500).json_value()
        assert page.frame_locator("iframe").locator("article").first.is_visible()
    return elapsed / 1000


@contextmanager
def slowed(port):
    """The address of an HTTP/1.1 proxy for that port, which holds back every answer."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _SlowProxy) as proxy:
        proxy.upstream = port
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{proxy.server_port}"
        proxy.shutdown()


class _SlowProxy(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with closing(http.client.HTTPConnection("127.0.0.1", self.server.upstream)) as upstream:
            upstream.request(self.command, self.path, sent or None, dict(self.headers))
            answer = upstream.getresponse()
            body = answer.read()
        time.sleep(DELAY)
        self.send_response_only(answer.status)
        for name, value in answer.getheaders():
            self.send_header(name, value)
        with suppress(ConnectionError):  # The browser closes as soon as it has been timed.
            self.end_headers()
            self.wfile.write(body)

    def do_POST(self):
        self.do_GET()
