"""Real servers on loopback for the systems around us: the mail server and the host app."""

import email
import email.policy
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from standardwebhooks import Webhook

from .environment import EVENTS_SECRET


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Still not true after {seconds} seconds"
        time.sleep(0.05)
    return result


class MailServer:
    def __init__(self):
        self.port = free_port()
        self.messages = []
        self.refusals = {}
        self.controller = None

    def start(self):
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port)
        self.controller.start()
        return self

    def stop(self):
        if self.controller:
            self.controller.stop()
        self.controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    @property
    def subjects(self):
        return [message["Subject"] for message in self.messages]

    def body(self, kind="plain", index=-1):
        return self.messages[index].get_body([kind]).get_content()


class HostApp:
    """Serves `pages`, and keeps the events that the standardwebhooks library verifies."""

    def __init__(self):
        self.port = free_port()
        self.origin = f"http://localhost:{self.port}"
        self.events_url = f"http://127.0.0.1:{self.port}/events"
        self.settings = {
            "CONSENTDASH_EVENTS_URL": self.events_url,
            "CONSENTDASH_EVENTS_SECRET": EVENTS_SECRET,
        }
        self.pages = {}
        self.page_headers = {}
        self.status = 204
        self.headers = {"Location": "/elsewhere"}
        self.refusal = ""
        self.seconds_to_answer = 0
        self.attempts = []
        self.events = []
        self.server = None

    def start(self):
        self.server = ThreadingHTTPServer(("127.0.0.1", self.port), _HostHandler)
        self.server.host = self
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def stop(self):
        if self.server:
            self.server.shutdown()
            self.server.server_close()
        self.server = None

    @property
    def types(self):
        return [event["type"] for event in self.events]


class _HostHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        page = self.server.host.pages.get(self.path)
        self._reply(
            200 if page else 404, page() if callable(page) else page or "", self.server.host.page_headers
        )

    def do_POST(self):
        host = self.server.host
        if self.path in host.pages:
            return self.do_GET()
        event = Webhook(EVENTS_SECRET).verify(
            self.rfile.read(int(self.headers["Content-Length"])), dict(self.headers)
        )
        host.attempts.append((self.path, self.headers["webhook-id"]))
        if host.status < 300:
            host.events.append(event)
        time.sleep(host.seconds_to_answer)
        return self._reply(host.status, host.refusal, host.headers)

    def _reply(self, status, body, headers):
        self.send_response(status)
        media_type = "text/javascript" if self.path.endswith(".js") else "text/html; charset=utf-8"
        for name, value in {"Content-Type": media_type, **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *arguments):
        pass
