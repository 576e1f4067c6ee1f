"""What the commands print for the person who runs them."""

import os
import pty
import re
import subprocess
from types import SimpleNamespace

import pytest
import requests

from consentdash import cli
from tests.support.neighbours import free_port


def test_a_warning_fails_doctor_only_with_strict(product):
    assert product.run("doctor", "--strict").returncode == 0
    plain = product.run("doctor", CONSENTDASH_EMAIL_SIGNIN="off")
    assert "CONSENTDASH_EMAIL_SIGNIN is not a setting" in plain.stdout
    assert plain.returncode == 0
    assert product.run("doctor", "--strict", CONSENTDASH_SUPPORT_CONTACT="").returncode == 1


def test_serve_prints_short_lines_at_a_terminal(product):
    screen, terminal = pty.openpty()
    port = free_port()
    process = subprocess.Popen(
        [*product.program, "serve", "--no-worker", "--port", str(port)],
        env=product.environment | {"CONSENTDASH_SUPPORT_CONTACT": ""},
        cwd=product.folder,
        stdout=terminal,
        stderr=terminal,
        start_new_session=True,
    )
    product.processes.append(process)
    product.wait_for(SimpleNamespace(url=f"http://127.0.0.1:{port}", poll=process.poll))
    requests.get(f"http://127.0.0.1:{port}/sign-in/?token=private", timeout=30)
    os.close(terminal)
    with os.fdopen(screen) as lines:
        warning, address, request = (lines.readline().strip() for _ in range(3))
    assert re.match(r"\d\d:\d\d:\d\d warning: No support contact", warning)
    assert address.startswith("consentdash is at")
    assert re.fullmatch(r"\d\d:\d\d:\d\d GET /sign-in/ 200 \d+ ms", request)


@pytest.mark.parametrize(
    ("typed", "own_argument"),
    [("serve --help", "--no-worker"), ("copy-database -h", "URL"), ("help staff", "reset-mfa")],
)
def test_help_leaves_out_djangos_own_flags(typed, own_argument, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["consentdash", *typed.split()])
    monkeypatch.setattr(cli, "configure", lambda command: None)  # This process has its settings already.
    with pytest.raises(SystemExit):
        cli.main()
    shown = capsys.readouterr().out
    assert own_argument in shown
    assert not re.findall(
        r"--(?:version|verbosity|settings|pythonpath|traceback|\w+-color|skip-checks)", shown
    )


def test_doctor_sends_a_ping_only_when_asked_and_gives_the_answer_to_a_refusal(product, host):
    assert product.run("doctor", **host.settings).returncode == 0
    assert not host.attempts
    assert product.run("doctor", "--test-event", **host.settings).returncode == 0
    assert host.types == ["ping"]
    host.status, host.refusal = 401, "Wrong\nsignature"
    refused = product.run("doctor", "--test-event", **host.settings)
    assert refused.returncode == 1
    assert "The host answered 401: Wrong signature" in refused.stdout
    assert "set CONSENTDASH_EVENTS_URL" in product.run("doctor", "--test-event").stdout
