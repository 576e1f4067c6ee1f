"""Today's code opens an installation that the release wrote, a minute after it stopped."""

import hashlib
import json
import sys
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path
from uuid import UUID

import pytest
import time_machine

from consents.sandbox import StandIn
from tests.browser.steps import totp
from tests.support.cast import API, PASSWORD
from tests.support.docs import ROOT
from tests.support.html import statuses, text
from tests.support.neighbours import HostApp, MailServer, eventually
from tests.support.product import Product
from tests.support.visitors import Visitor

FORMAT_1 = Path(__file__).parent / "format_1"


class Upgraded:
    def __init__(self, product, fiskil):
        self.product, self.fiskil = product, fiskil
        self.vendor = "postgresql" if product.postgres else "sqlite"
        self.outside = json.loads((FORMAT_1 / f"{self.vendor}.json").read_text())
        self.mail, self.host = MailServer().start(), HostApp().start()
        self.seconds_back = time.time() - datetime.fromisoformat(self.outside["written_at"]).timestamp() - 60

    def restore(self):
        for row in self.outside["at_fiskil"]:
            self.fiskil.add(**row)
        (self.product.folder / "data").mkdir()
        with closing(self.product.connect()) as database:
            run = database.execute if self.product.postgres else database.executescript
            run((FORMAT_1 / f"{self.vendor}.sql").read_text())

    def start(self):
        self.product.environment |= self.host.settings | {
            "PYTHONPATH": str(ROOT),
            "SECONDS_BACK": str(self.seconds_back),
            "CONSENTDASH_SECRET_KEY": self.outside["secret_key"],
            "CONSENTDASH_STAFF_MFA": "required",
            "EMAIL_URL": f"smtp://127.0.0.1:{self.mail.port}",
        }
        self.url = self.product.serve().url
        unfinished = "SELECT 1 FROM consents_job WHERE key <> 'periodic'"
        reconciled = "SELECT 1 FROM consents_installation WHERE synced_at > '2026-05-01'"
        eventually(lambda: self.product.query(reconciled) and not self.product.query(unfinished), 90)

    def visitor(self, **cookies):
        visitor = Visitor(self.url)
        visitor.cookies.update(cookies)
        return visitor


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    fiskil = StandIn().start()
    program = (sys.executable, "-m", "tests.upgrade.in_the_past")
    with Product(tmp_path_factory.mktemp("upgraded"), fiskil, program) as product:
        installation = Upgraded(product, fiskil)
        with time_machine.travel(time.time() - installation.seconds_back):
            installation.restore()
            installation.start()
            yield installation
    for server in (fiskil, installation.mail, installation.host):
        server.stop()


def test_every_consent_is_there_and_the_queued_work_has_moved_it_on(upgraded):
    rows = upgraded.visitor().get("/api/v1/consent", headers=API).json()
    assert {row["arrangement_id"]: row["status"] for row in rows} == {
        "active": "active",
        "new": "active",
        "quiet": "active",
        "unseen": "active",
        "expiring": "expiring",
        "expired": "expired",
        "lapsing": "expired",
        "elsewhere": "revoked",
        "confirmed": "revoked",
        "open": "revoked",
        "unheard": "revoked",
    }


def test_the_open_revocation_reaches_fiskil_and_no_other_is_sent(upgraded):
    assert upgraded.fiskil.deleted == ["open"]
    kept = upgraded.product.query(
        "SELECT state, staff_reference, note FROM consents_revocation ORDER BY note"
    )
    assert kept == [("confirmed", "", ""), ("confirmed", "T-1", "Đã ký, 3 pages")]


def test_the_host_gets_each_event_once(upgraded):
    told = [(event["data"]["arrangement_id"], event["type"]) for event in upgraded.host.events]
    assert sorted(told) == [
        ("active", "consent.amended"),
        ("confirmed", "consent.revoked"),
        ("lapsing", "consent.expired"),
        ("new", "consent.granted"),
        ("open", "consent.revoked"),
        ("unheard", "consent.revoked"),
    ]
    to_delete = [event["data"] for event in upgraded.host.events if event["data"].get("delete_data")]
    assert [data["arrangement_id"] for data in to_delete] == ["confirmed"]


def test_every_kind_of_queued_email_is_sent(upgraded):
    assert sorted((message["To"], message["Subject"]) for message in upgraded.mail.messages) == [
        ("ana@example.com", "Receipt: sharing from Confirmed Bank has stopped"),
        ("ana@example.com", "Receipt: you agreed to share data from New Bank"),
        ("ana@example.com", "Receipt: your consent for Active Bank changed"),
        ("ana@example.com", "Sign in to see your data sharing"),
        ("ana@example.com", "Your consent for Expiring Bank expires soon"),
        ("ben@example.com", "Receipt: sharing from Open Bank has stopped"),
        ("cat@example.com", "You are still sharing data with Pretend Pocket"),
        ("eve@example.com", "Receipt: sharing from Unheard Bank has stopped"),
    ]


def detail_page(upgraded, arrangement_id):
    ids = dict(upgraded.product.query("SELECT arrangement_id, id FROM consents_consent"))
    ana = upgraded.visitor(consentdash_session=upgraded.outside["consumer_cookie"])
    return text(ana.get(f"/consents/{UUID(str(ids[arrangement_id]))}/"))


def test_the_consumer_is_still_signed_in(upgraded):
    ana = upgraded.visitor(consentdash_session=upgraded.outside["consumer_cookie"])
    assert statuses(ana.get("/")) == ["expiring", "active", "active"]


def test_the_election_to_delete_is_kept(upgraded):
    assert "You asked on 1 June 2026 for it to be deleted" in detail_page(upgraded, "confirmed")
    assert "You asked on" not in detail_page(upgraded, "elsewhere")


def test_first_and_last_collections_are_kept(upgraded):
    page = detail_page(upgraded, "active")
    assert "First 2 March 2026, 12:00 pm AEDT Last 2 March 2026, 1:00 pm AEDT" in page
    assert "First 1 June 2026" in page


def test_the_log_starts_with_those_and_the_one_that_was_queued(upgraded):
    assert upgraded.product.query("SELECT count(*) FROM consents_collectionevent") == [(3,)]
    assert "1:00 pm AEDT At least 2 collections" in detail_page(upgraded, "active")


def test_links_that_were_handed_out_still_work(upgraded):
    assert "Quiet Bank" in upgraded.visitor().get(upgraded.outside["link"]).text
    assert "not showing yet" in upgraded.visitor().get(upgraded.outside["renewal_return"]).text


def test_staff_are_still_signed_in(upgraded):
    olive = upgraded.visitor(consentdash_staff=upgraded.outside["staff_cookie"])
    assert olive.get("/staff/team/", allow_redirects=False).status_code == 200


@pytest.mark.parametrize(
    ("factor", "works"),
    [("totp_secret", True), ("unused_recovery_code", True), ("used_recovery_code", False)],
)
def test_the_password_and_second_factor_are_kept(upgraded, factor, works):
    olive, stored = upgraded.visitor(), upgraded.outside[factor]
    olive.get("/staff/sign-in/")
    olive.post("/staff/sign-in/", data={"login": "olive@example.com", "password": PASSWORD})
    code = totp(stored) if factor == "totp_secret" else stored
    assert (
        olive.post("/staff/second-factor/authenticate/", data={"code": code}).url.endswith("/staff/") is works
    )


def test_the_second_factor_is_now_encrypted(upgraded):
    stored = upgraded.product.query("SELECT data FROM mfa_authenticator")
    assert str(stored).count("fernet:") == 2
    assert upgraded.outside["totp_secret"] not in str(stored)


def test_the_old_audit_rows_are_unchanged_and_verify_against_their_checkpoint(upgraded, tmp_path):
    (checkpoint := tmp_path / "checkpoint.json").write_text(upgraded.outside["checkpoint"])
    assert upgraded.product.run("audit", "verify", "--checkpoint", str(checkpoint)).returncode == 0
    lines = upgraded.product.run("audit", "export", "--format", "jsonl").stdout.splitlines()
    old_lines = lines[: json.loads(upgraded.outside["checkpoint"])["count"]]
    assert hashlib.sha256("\n".join(old_lines).encode()).hexdigest() == upgraded.outside["audit_sha256"]


def test_the_audit_table_still_refuses_changes(upgraded):
    with pytest.raises(Exception, match="append-only"):
        upgraded.product.query("DELETE FROM consents_audit")
