import http.client
import time
from contextlib import closing

from consentdash.serving.server import REQUESTS_A_CONNECTION


def connect(server):
    return closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=30))


def ask(connection):
    """What the answer says will become of the connection."""
    connection.request("GET", "/healthz")
    response = connection.getresponse()
    response.read()
    return response.headers["Connection"]


def test_a_connection_outlasts_a_pause_and_is_then_retired_so_that_load_can_even_out(product):
    with connect(product.serve("--no-worker")) as connection:
        answers = [ask(connection)]
        time.sleep(4)  # gunicorn's own default is two seconds.
        answers += [ask(connection) for _ in range(REQUESTS_A_CONNECTION - 1)]
    assert answers == ["keep-alive"] * (REQUESTS_A_CONNECTION - 1) + ["close"]


def test_keep_alive_can_be_switched_off(product):
    with connect(product.serve("--no-worker", CONSENTDASH_KEEP_ALIVE_SECONDS="0")) as connection:
        assert ask(connection) == "close"
