"""What docs/deployment.md tells operators to do."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest
from requests.adapters import HTTPAdapter

from tests.support.cast import OWNER
from tests.support.neighbours import eventually
from tests.support.nginx import needs_nginx, serve_behind_nginx
from tests.support.product import Product
from tests.support.visitors import Visitor, consent_ids, consumer_at


class FromAnotherAddress(HTTPAdapter):
    def init_poolmanager(self, *arguments, **options):
        super().init_poolmanager(*arguments, source_address=("127.0.0.7", 0), **options)


@needs_nginx
def test_client_address_and_https_are_right_behind_nginx(product, fiskil):
    fiskil.add(OWNER)
    server = serve_behind_nginx(product)
    public = server.public
    browser = Visitor(public)
    browser.verify = server.certificate
    browser.mount("https://", FromAnotherAddress())
    browser.headers.update({"X-Forwarded-For": "6.6.6.6", "Origin": public})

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


@pytest.mark.skipif("DATABASE_URL" not in os.environ, reason="needs PostgreSQL")
def test_pages_answer_503_while_the_database_is_down_and_then_recover(product, fiskil):
    fiskil.add(OWNER)
    # Without the pooler, which would hold each request for a while first.
    owner = consumer_at(product.serve("--no-worker", DATABASE_URL=product.direct_url).url, OWNER)
    revoke = f"/consents/{owner.consent_ids[0]}/revoke/"
    with product.database_down():
        assert owner.get("/").status_code == 503
        assert "We could not record the request" in owner.post(revoke).text
    assert not fiskil.deleted
    assert "Sharing has stopped" in owner.post(revoke).text
