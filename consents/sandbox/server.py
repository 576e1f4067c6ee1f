import threading
import time
from contextlib import suppress
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self
from urllib.parse import parse_qsl, unquote

from . import api, consent_screen, levers, pages
from .exchange import Call, Reply, error
from .faults import misbehave
from .state import State

API = {
    ("POST", "/v1/token"): ("token", api.token),
    ("GET", "/v1/consent"): ("list", api.list_consents),
    ("DELETE", "/v1/consent/*"): ("revoke", api.revoke),
    ("GET", "/v1/end-users"): ("end_users", api.end_users),
    ("GET", "/v1/end-users/*"): ("end_users", api.end_users),
    ("GET", "/v1/permissions"): ("permissions", api.permissions),
    ("POST", "/v1/auth/session"): ("auth_session", api.auth_session),
}
PAGES = {
    ("GET", "/renew/*"): consent_screen.show,
    ("POST", "/renew/*"): consent_screen.choose,
    ("POST", "/control"): pages.control,
    ("GET", "/levers"): levers.show,
    ("POST", "/levers/*"): levers.pull,
}


class StandIn(State):
    """Serves its state over HTTP, on a free port of its own."""

    def start(self) -> Self:
        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        return self

    def stop(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def answer(self, method: str, route: str, call: Call) -> Reply | None:
        if page := PAGES.get((method, route)):
            return page(self, call)
        if (method, route) not in API:
            return error(404, "not_found")
        operation, endpoint = API[method, route]

        def behave() -> Reply:
            token = call.headers.get("Authorization", "").removeprefix("Bearer ")
            if operation != "token" and token not in self.tokens:
                return error(401, "unauthorized")
            with self.lock:
                return endpoint(self, call)

        latency, fault = self.switches.latency, self.fault_for(operation)
        reply = misbehave(fault, operation, self, behave) if fault else behave()
        time.sleep(latency)  # After the work, so that a slow reply can be out of date when it lands.
        if reply and self.switches.sends_date:
            reply.headers["Date"] = formatdate(time.time() + self.switches.clock_ahead, usegmt=True)
        return reply


class _Server(ThreadingHTTPServer):
    request_queue_size = 256
    stand_in: StandIn


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: _Server

    def handle(self) -> None:
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self) -> None:
        stand_in = self.server.stand_in
        route, _, query = self.path.partition("?")
        argument = ""
        if (self.command, route) not in API.keys() | PAGES.keys():
            parent, _, argument = route.rpartition("/")
            route = f"{parent}/*"
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        call = Call(stand_in.url, unquote(argument), dict(parse_qsl(query)), self.headers, body)
        reply = stand_in.answer(self.command, route, call)
        if reply is None:
            self.close_connection = True
            return
        self.send_response_only(reply.status)
        for name, value in (reply.headers | {"Content-Length": str(len(reply.body))}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.body)

    do_POST = do_DELETE = do_GET

    def log_message(self, format: str, *args: Any) -> None:
        pass
