"""Real servers on loopback for the systems around us: the mail server and the host app."""

import asyncio
import email
import email.policy
import json
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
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
    """`answers` can replace its reply to AUTH, MAIL, RCPT or DATA. `refusals` does that for one recipient."""

    def __init__(self):
        self.port = free_port()
        self.messages = []
        self.refusals = {}
        self.answers = {}
        self.greetings = []
        self.logins = 0
        self.seconds_to_acknowledge = 0
        self.messages_for_a_connection = 1000
        self.controller = None

    def start(self):
        options = {"authenticator": self._log_in, "auth_require_tls": False}
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port, **options)
        self.controller.start()
        return self

    def stop(self):
        if self.controller:
            self.controller.stop()
        self.controller = None

    def _log_in(self, *details):
        self.logins += 1
        return AuthResult(success="AUTH" not in self.answers, handled=False, message=self.answers.get("AUTH"))

    async def handle_EHLO(self, server, session, envelope, name, responses):
        self.greetings.append(name)
        session.host_name, session.messages = name, 0
        return responses

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        if session.messages == self.messages_for_a_connection:
            return "421 4.7.0 Too many messages on one connection"
        return self.answers.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.refusals.get(address) or self.answers.get("RCPT", "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if "DATA" in self.answers:
            return self.answers["DATA"]
        session.messages += 1
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        await asyncio.sleep(self.seconds_to_acknowledge)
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


class ChatHook:
    """Keeps what Apprise posts to `url`, and counts the heartbeat's calls to `heartbeat_url`."""

    def __init__(self):
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _HookHandler)
        self.server.hook = self
        self.url = f"json://127.0.0.1:{self.server.server_port}/private-token"
        self.heartbeat_url = f"http://127.0.0.1:{self.server.server_port}/private-beat"
        self.messages, self.beats, self.status = [], 0, 200
        self.refuses = lambda message: False
        self.seconds_to_answer = 0
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()

    def stop(self):
        self.server.shutdown()
        self.server.server_close()

    @property
    def subjects(self):
        return [message["title"] for message in self.messages]


class _HookHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.hook.beats += 1
        self._reply(self.server.hook.status)

    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        hook = self.server.hook
        status = 404 if hook.refuses(message) else hook.status
        if status == 200:
            hook.messages.append(message)
        time.sleep(hook.seconds_to_answer)
        self._reply(status)

    def _reply(self, status):
        self.send_response(status)
        self.end_headers()

    def log_message(self, *arguments):
        pass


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
