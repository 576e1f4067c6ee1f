"""Fiskil, the host and the mail server, reached without sockets so that histories are quick."""

import io
import json
from contextlib import contextmanager
from unittest import mock
from urllib.parse import parse_qsl, unquote, urlsplit

import requests
from django.core.mail import get_connection
from requests.adapters import HTTPAdapter
from urllib3 import HTTPResponse

from consents.sandbox.exchange import Call, Reply
from consents.sandbox.server import API

from .truth import on_the_true_clock

EVENTS_URL = "http://127.0.0.1:9/host-events"


@contextmanager
def connected(world):
    def send(adapter, request, **options):
        world.tick()
        with on_the_true_clock(world.clock):
            reply = _to_host(world, request) if request.url == EVENTS_URL else _to_fiskil(world, request)
        if reply is None:
            raise requests.ConnectionError
        raw = HTTPResponse(io.BytesIO(reply.body), reply.headers, reply.status, preload_content=False)
        return adapter.build_response(request, raw)

    def send_mail(backend, messages):
        [message] = messages
        if world.is_mail_down:
            raise ConnectionRefusedError
        world.judge.mail_arrived(message.to[0], message.subject, message.body)

    with (
        mock.patch.object(HTTPAdapter, "send", send),
        mock.patch.object(type(get_connection()), "send_messages", send_mail),
        mock.patch("requests.sessions.get_environ_proxies", lambda *arguments, **options: {}),
    ):
        yield


def _to_host(world, request):
    if world.is_host_down:
        return Reply(503)
    world.judge.event_arrived(request.headers["webhook-id"], json.loads(request.body))
    return Reply(204)


def _to_fiskil(world, request):
    address = urlsplit(request.url)
    route, argument = address.path, ""
    if (request.method, route) not in API:
        parent, _, argument = route.rpartition("/")
        route = f"{parent}/*"
    query = dict(parse_qsl(address.query))
    call = Call(world.fiskil.url, unquote(argument), query, request.headers, request.body or b"")
    team = world.other_team if world.has_wrong_keys else world.fiskil
    return team.answer(request.method, route, call)
