import socket
from contextlib import ExitStack

import pytest
import requests
from urllib3.util import connection

from consents.fiskil import Client, Unavailable
from consents.services.worker import registry
from tests.support.acts import copy_of, stop_sharing
from tests.support.cast import OWNER
from tests.support.neighbours import free_port


@pytest.fixture
def netrc(tmp_path, monkeypatch):
    (path := tmp_path / "netrc").write_text("default login somebody password not-for-them\n")
    monkeypatch.setenv("NETRC", str(path))


@pytest.fixture
def authorizations(monkeypatch):
    """Each address that is called, with the Authorization header that went to it."""
    sent, send = {}, requests.Session.send

    def note(session, request, **options):
        sent[request.path_url] = request.headers.get("Authorization")
        return send(session, request, **options)

    monkeypatch.setattr(requests.Session, "send", note)
    return sent


@pytest.fixture
def connections(monkeypatch):
    tried, connect = [], connection.create_connection

    def note(address, *arguments, **options):
        tried.append(address)
        return connect(address, *arguments, **options)

    monkeypatch.setattr(connection, "create_connection", note)
    return tried


@pytest.fixture
def silent_port():
    """A port whose queue is full, so that connecting to it times out."""
    with socket.create_server(("127.0.0.1", 0), backlog=0) as server, ExitStack() as callers:
        for _ in range(3):
            caller = callers.enter_context(socket.socket())
            caller.setblocking(False)
            caller.connect_ex(server.getsockname())
        yield server.getsockname()[1]


def test_a_netrc_file_does_not_reach_fiskil(fiskil, netrc, authorizations):
    fiskil.add(OWNER)
    assert len(Client(fiskil.url, fiskil.client_id, fiskil.client_secret).consents_of(OWNER).consents) == 1
    assert authorizations["/v1/token"] is None


@pytest.mark.parametrize(("userinfo", "expected"), [("", None), ("us:p%40ss@", "Basic dXM6cEBzcw==")])
def test_the_host_gets_only_the_credentials_in_its_address(
    owner, fiskil, host, settings, netrc, authorizations, userinfo, expected
):
    settings.EVENTS_URL = host.events_url.replace("://", f"://{userinfo}")
    stop_sharing(owner, copy_of(fiskil.add(OWNER)))
    registry.run_due()
    assert authorizations[requests.utils.urlparse(host.events_url).path] == expected


def test_a_connect_timeout_is_tried_once(silent_port, connections):
    with pytest.raises(Unavailable, match="did not answer in time"):
        Client(f"http://127.0.0.1:{silent_port}", "id", "secret", timeout=0.3).consents_of(OWNER)
    assert len(connections) == 1


def test_a_proxy_that_times_out_is_tried_once(silent_port, connections, fiskil, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{silent_port}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(Unavailable):
        Client(fiskil.url, "id", "secret", timeout=0.3).consents_of(OWNER)
    assert connections == [("127.0.0.1", silent_port)]


def test_a_refused_connection_fails_quickly_and_is_tried_again(connections):
    with pytest.raises(Unavailable, match="could not be reached"):
        Client(f"http://127.0.0.1:{free_port()}", "id", "secret").consents_of(OWNER)
    assert len(connections) == 3
