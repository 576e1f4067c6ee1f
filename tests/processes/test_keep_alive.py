import http.client
import time
from contextlib import closing


def connect(server):
    return closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=30))


def ask(connection):
    """What the answer says will become of the connection."""
    connection.request("GET", "/healthz")
    response = connection.getresponse()
    response.read()
    return response.headers["Connection"]


def test_a_connection_outlasts_a_pause(product):
    with connect(product.serve("--no-worker")) as connection:
        first = ask(connection)
        time.sleep(4)  # gunicorn's own default is two seconds.
        assert [first, ask(connection)] == ["keep-alive"] * 2


def test_keep_alive_can_be_switched_off(product):
    with connect(product.serve("--no-worker", CONSENTDASH_KEEP_ALIVE_SECONDS="0")) as connection:
        assert ask(connection) == "close"
