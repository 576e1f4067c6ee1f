"""What docs/deployment.md tells operators to do."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest
import requests
from requests.adapters import HTTPAdapter

from tests.support.cast import OWNER
from tests.support.docs import example
from tests.support.neighbours import eventually, free_port
from tests.support.product import Product
from tests.support.visitors import Visitor, consent_ids, consumer_at

NGINX = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")


class FromAnotherAddress(HTTPAdapter):
    def init_poolmanager(self, *arguments, **options):
        super().init_poolmanager(*arguments, source_address=("127.0.0.7", 0), **options)


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_client_address_and_https_are_right_behind_nginx(product, fiskil, tmp_path):
    port, certificate, key = free_port(), tmp_path / "consents.crt", tmp_path / "consents.key"
    public = f"https://localhost:{port}"
    product.environment |= {"CONSENTDASH_BASE_URL": public, "CONSENTDASH_TRUSTED_PROXIES": "127.0.0.1"}
    fiskil.add(OWNER)
    server = product.serve()
    request = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    )
    subprocess.run([*request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    block = example("deployment.md", "consentdash.conf").replace("443", f"127.0.0.1:{port}")
    block = block.replace("/etc/ssl", str(tmp_path)).replace("http://127.0.0.1:8000", server.url)
    scratch = "".join(
        f"{kind}_temp_path {tmp_path}/temp;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}"
        f" http {{ access_log off; {scratch}\n{block} }}"
    )
    nginx = [NGINX, "-e", "stderr", "-c", tmp_path / "nginx.conf"]
    product.processes.append(subprocess.Popen(nginx, start_new_session=True))

    browser = Visitor(public)
    browser.verify = str(certificate)
    browser.mount("https://", FromAnotherAddress())
    browser.headers.update({"X-Forwarded-For": "6.6.6.6", "Origin": public})

    def is_up():
        with suppress(requests.ConnectionError):
            return browser.get("/healthz").ok

    eventually(is_up)
    page = browser.get(product.run("link", OWNER).stdout.strip().removeprefix(public))
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert [cookie.secure for cookie in browser.cookies] == [True, True]
    assert "Sharing has stopped" in browser.post(f"/consents/{consent_ids(page)[0]}/revoke/").text
    assert product.query(
        "SELECT client_address FROM consents_audit WHERE action = 'revocation.requested'"
    ) == [("127.0.0.7",)]

    direct, says_http = (
        Visitor(server.url),
        {"headers": {"X-Forwarded-Proto": "http"}, "allow_redirects": False},
    )
    assert direct.get("/sign-in/", **says_http).status_code == 301
    direct.mount("http://", FromAnotherAddress())
    assert direct.get("/sign-in/", **says_http).status_code == 200


def test_a_backup_restores_with_its_chain_its_triggers_and_its_open_revocation(product, fiskil, tmp_path):
    row, server = fiskil.add(OWNER), product.serve()
    owner = consumer_at(server.url, OWNER)
    fiskil.switches.faults = {"revoke": "403"}
    owner.post(f"/consents/{owner.consent_ids[0]}/revoke/")
    (checkpoint := tmp_path / "checkpoint.json").write_text(product.run("audit", "checkpoint").stdout)
    (tmp_path / "restored" / "data").mkdir(parents=True)
    with Product(tmp_path / "restored", fiskil) as restored:
        if product.postgres:
            dump = tmp_path / "backup.dump"
            subprocess.run(["pg_dump", "-Fc", "-f", dump, product.direct_url], check=True)
            subprocess.run(["pg_restore", "-d", restored.direct_url, dump], check=True)
        else:
            with (
                closing(product.connect()) as live,
                closing(sqlite3.connect(tmp_path / "backup.db")) as backup,
            ):
                live.backup(backup)  # What the sqlite3 shell's `.backup` calls.
            shutil.copy(tmp_path / "backup.db", restored.folder / "data" / "db.sqlite3")
        product.kill(server)
        fiskil.switches.faults = {}
        assert restored.run("audit", "verify", "--checkpoint", str(checkpoint)).returncode == 0
        assert "is up to date" in restored.run("doctor").stdout
        restored.spawn("worker")
        eventually(lambda: restored.query("SELECT 1 FROM consents_revocation WHERE state = 'confirmed'"), 60)
        assert not row["active"]
