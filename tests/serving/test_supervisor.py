import os
import signal
import socket

from consentdash.serving.supervisor import next_pause
from tests.support.neighbours import eventually
from tests.support.product import children_of, descendants_of


def web_server_of(server):
    [pid] = [pid for pid, command in children_of(server).items() if " worker " not in command]
    return pid


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_the_pause_doubles_up_to_a_limit_and_starts_again_after_a_healthy_run():
    pauses = [0]
    for _ in range(8):
        pauses.append(next_pause(pauses[-1], seconds_lived=1))
    assert pauses[1:] == [0.5, 1, 2, 4, 8, 16, 30, 30]
    assert next_pause(30, seconds_lived=60) == 0.5


def test_a_dead_web_server_is_restarted_and_none_outlives_a_killed_parent(product):
    server = product.serve()
    first = web_server_of(server)
    os.kill(first, signal.SIGKILL)
    eventually(lambda: product.log.read_text().count("consentdash is at") == 2)
    product.wait_for(server)
    assert web_server_of(server) != first

    server.kill()
    eventually(lambda: not is_listening(server.port))


def test_gunicorns_own_signals_reach_it(product):
    server = product.serve()
    eventually(lambda: len(descendants_of(server)) == 4)
    server.send_signal(signal.SIGTTIN)
    eventually(lambda: len(descendants_of(server)) == 5)
    server.send_signal(signal.SIGINT)
    assert server.wait(30) == 0
