"""Starts today's code on an installation that a release wrote, a minute after that stopped."""

import json
import sys
import time
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

import time_machine

from consents.sandbox import StandIn
from tests.support.docs import ROOT
from tests.support.neighbours import HostApp, MailServer, eventually
from tests.support.product import Product
from tests.support.visitors import Visitor

ALERTED = "ops@example.com"


def folder_of(version):
    return Path(__file__).parent / f"format_{version}"


class Upgraded:
    def __init__(self, product, fiskil, version):
        self.product, self.fiskil, self.version = product, fiskil, version
        self.folder = folder_of(version)
        self.vendor = "postgresql" if product.postgres else "sqlite"
        self.outside = json.loads((self.folder / f"{self.vendor}.json").read_text())
        self.seconds_back = time.time() - datetime.fromisoformat(self.outside["written_at"]).timestamp() - 60

    def restore(self):
        for row in self.outside["at_fiskil"]:
            self.fiskil.add(**row)
        (self.product.folder / "data").mkdir()
        with closing(self.product.connect()) as database:
            run = database.execute if self.product.postgres else database.executescript
            run((self.folder / f"{self.vendor}.sql").read_text())

    def start(self):
        self.mail, self.host = MailServer().start(), HostApp().start()
        self.product.environment |= self.host.settings | {
            "PYTHONPATH": str(ROOT),
            "SECONDS_BACK": str(self.seconds_back),
            "CONSENTDASH_SECRET_KEY": self.outside["secret_key"],
            "CONSENTDASH_STAFF_MFA": "required",
            "CONSENTDASH_DISPOSAL_DAYS": "30" if self.version > 1 else "",
            "CONSENTDASH_ALERT_EMAIL": ALERTED if self.version > 2 else "",
            "EMAIL_URL": f"smtp://127.0.0.1:{self.mail.port}",
        }
        self.url = self.product.serve().url
        # A recheck ends only once the list's lag has passed, which is minutes away.
        unfinished = "SELECT 1 FROM consents_job WHERE key <> 'periodic' AND kind <> 'recheck'"
        reconciled = "SELECT 1 FROM consents_installation WHERE synced_at > '2026-05-01'"
        eventually(lambda: self.product.query(reconciled) and not self.product.query(unfinished), 90)

    def visitor(self, **cookies):
        visitor = Visitor(self.url)
        visitor.cookies.update(cookies)
        return visitor


@contextmanager
def running(folder, version):
    fiskil = StandIn().start()
    with Product(folder, fiskil, (sys.executable, "-m", "tests.upgrade.in_the_past")) as product:
        installation = Upgraded(product, fiskil, version)
        with time_machine.travel(time.time() - installation.seconds_back):
            installation.restore()
            installation.start()
            yield installation
    for server in (fiskil, installation.mail, installation.host):
        server.stop()
