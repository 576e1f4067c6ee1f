import re
import socket

import pytest
import requests

from tests.support.cast import OWNER
from tests.support.environment import API_KEY, HOST_SECRET
from tests.support.neighbours import eventually
from tests.support.sandbox import Sandbox
from tests.support.visitors import consumer_at


def printed_secrets(product):
    eventually(lambda: "The sandbox is at" in product.log.read_text())
    secrets = dict(re.findall(r"^(CONSENTDASH_\w+)=(\S+)$", product.log.read_text(), re.MULTILINE))
    product.log.unlink()
    return secrets


def test_it_makes_only_the_missing_secrets_and_keeps_them(product):
    del product.environment["CONSENTDASH_API_KEY"]
    first = Sandbox(product)
    made = printed_secrets(product)
    assert made.keys() == {"CONSENTDASH_API_KEY", "CONSENTDASH_EVENTS_SECRET"}
    product.kill(first.process)

    second = Sandbox(product)
    assert printed_secrets(product) == made
    key = {"Authorization": f"Bearer {made['CONSENTDASH_API_KEY']}"}
    assert requests.post(f"{second.url}/sandbox/outage", headers=key, timeout=30).ok
    assert (product.folder / "consentdash-sandbox" / "secrets.env").stat().st_mode & 0o077 == 0


def test_it_takes_the_apps_settings_and_touches_nothing_real(product, fiskil, mail):
    with socket.create_server(("127.0.0.1", 0)) as database:
        (product.folder / "url").write_text(f"postgres://127.0.0.1:{database.getsockname()[1]}/real")
        product.environment.pop("DATABASE_URL", None)
        real = f"""
            DATABASE_URL_FILE=url
            EMAIL_URL=smtp://127.0.0.1:{mail.port}
            CONSENTDASH_BASE_URL=https://consents.example.com/sharing
            CONSENTDASH_APP_NAME=Own Name
        """
        (product.folder / ".env").write_text(real)
        sandbox = Sandbox(product)
        sandbox.pull("grant", end_user_id=OWNER)
        eventually(lambda: "to alice@example.com" in requests.get(f"{sandbox.url}/sandbox/", timeout=30).text)
        database.setblocking(False)
        with pytest.raises(BlockingIOError):
            database.accept()
    page = consumer_at(sandbox.url, OWNER).get("/").text
    assert "Own Name" in page
    assert "Sandbox: these are not real consents" in page
    assert not fiskil.calls
    assert not mail.messages
    assert not (product.folder / "data").exists()
    log = product.log.read_text()
    assert re.search("does not use .*DATABASE_URL_FILE, EMAIL_URL", log)
    assert API_KEY not in log
    assert HOST_SECRET not in log


@pytest.mark.parametrize("flags, is_open", [((), False), (("--host", "0.0.0.0"), True)])
def test_it_answers_other_names_and_addresses_only_when_told_to(product, flags, is_open):
    sandbox = Sandbox(product, *flags)
    by_name = requests.get(f"{sandbox.url}/sandbox/", headers={"Host": "sandbox:8000"}, timeout=30)
    assert by_name.ok == is_open
    with socket.socket() as probe:
        assert (probe.connect_ex(("127.0.0.2", sandbox.process.port)) == 0) == is_open
    eventually(lambda: "The sandbox is at" in product.log.read_text())
    assert ("Anybody who can reach" in product.log.read_text()) == is_open
