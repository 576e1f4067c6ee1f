"""Writes the installation in this folder. It must be run by commit 1f16ff4, not by today's code:

    git worktree add ../release 1f16ff4 && cd ../release && make .venv/.dev
    PYTHONPATH=. .venv/bin/python PATH/TO/write.py                      # sqlite.sql and sqlite.json
    PYTHONPATH=. .ci/with-postgres .venv/bin/python PATH/TO/write.py    # postgresql.sql and postgresql.json

The .sql file is the database. The .json file is what lives outside it: cookies, links and Fiskil's rows.
"""

import hashlib
import io
import json
import os
import subprocess
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import django
import time_machine

from consents.sandbox import StandIn, deliveries
from consents.sandbox.state import stamp
from tests.support.cast import HTMX, PASSWORD, host_token
from tests.support.environment import EVENTS_SECRET, FEATURES, WEBHOOK_SECRET

SECRET_KEY = "the secret key of the upgrade fixture 0123456789"

clock = time_machine.travel(datetime(2026, 3, 2, 1, tzinfo=UTC)).start()
fiskil = StandIn().start()
os.environ.update(
    FEATURES,
    DJANGO_SETTINGS_MODULE="consentdash.settings",
    FISKIL_BASE_URL=fiskil.url,
    CONSENTDASH_DATA_DIR=tempfile.mkdtemp(),
    CONSENTDASH_SECRET_KEY=SECRET_KEY,
    CONSENTDASH_STAFF_MFA="required",
    # No worker runs, so nothing is sent to either.
    CONSENTDASH_EVENTS_URL="http://127.0.0.1:9/events",
    CONSENTDASH_EVENTS_SECRET=EVENTS_SECRET,
    EMAIL_URL="smtp://127.0.0.1:9",
)
django.setup()

from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes  # noqa: E402
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.db import connection  # noqa: E402
from django.test import Client  # noqa: E402
from django.utils import timezone  # noqa: E402

from consentdash.preparation import collect_static, migrate  # noqa: E402
from consents.audit import COMMAND_LINE  # noqa: E402
from consents.models import Consent, Job  # noqa: E402
from consents.services import refresh, staff, sync, tasks  # noqa: E402


def give(end_user_id, name, **terms):
    return fiskil.add(end_user_id, arrangement_id=name, institution_name=f"{name.title()} Bank", **terms)


def copy(name):
    return Consent.objects.get(arrangement_id=name)


def browser():
    return Client(HTTP_HOST="localhost")


def consumer(end_user_id):
    client = browser()
    client.get("/enter/", {"token": host_token(end_user_id)})
    return client


def webhook(event, row):
    body = json.dumps(deliveries.message(event, row, stamp(timezone.now()))).encode()
    signature = {"X-Fiskil-Signature": deliveries.sign(WEBHOOK_SECRET, body)}
    assert browser().post("/webhooks/fiskil/", body, "application/json", headers=signature).status_code == 204


def printed(*command):
    call_command(*command, stdout=(output := io.StringIO()))
    return output.getvalue().strip()


def dump():
    if connection.vendor == "sqlite":
        return "\n".join(connection.connection.iterdump()) + "\n"
    command = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", os.environ["DATABASE_URL"]]
    lines = subprocess.check_output(command, text=True).splitlines()
    return "".join(f"{line}\n" for line in lines if line and not line.startswith(("--", "\\")))


migrate()
collect_static()

# The first import, and two collections.
active = give("ana", "active", account_ids=["everyday"])
expiring = give("ana", "expiring", age_days=10, days=120)
give("ana", "expired", age_days=400)
give("ana", "elsewhere", active=False)
give("ana", "confirmed")
give("ben", "open")
give("cat", "quiet")
give("dan", "lapsing", age_days=10, days=100.5)
unheard = give("eve", "unheard", days=900)
sync.sync()
for _ in range(2):
    webhook("banking.transactions.sync.completed", active)
    tasks.run_due()
    clock.shift(timedelta(hours=1))

# Three months later. From here on, every job stays queued.
clock.shift(timedelta(days=91))
active["permissions"] = ["accounts"]
give("ana", "new", age_days=0)
refresh.refresh("ana")
ana = consumer("ana")
ana.get("/")
ana.post(f"/consents/{copy('confirmed').pk}/revoke/", {"delete_data": "on"}, headers=HTMX)
ana.post(f"/consents/{copy('expiring').pk}/renew/")

member = staff.add("olive@example.com", "admin", PASSWORD, COMMAND_LINE)
TOTP.activate(member, totp_secret := generate_totp_secret())
codes = RecoveryCodes.activate(member).get_unused_codes()
olive = browser()
olive.post("/staff/sign-in/", {"login": member.email, "password": PASSWORD})
olive.post("/staff/second-factor/authenticate/", {"code": codes[0]})

fiskil.switches.faults = {"*": "403"}
request = {"consent": copy("open").pk, "channel": "letter", "reference": "T-1", "note": "Đã ký, 3 pages"}
olive.post(f"/staff/customers/{copy('open').end_user.public_id}/revoke/", request)
give("fay", "unseen")
consumer("fay").get("/")
fiskil.switches.faults = {}

tasks.sweep()
fiskil.revoke("unheard")
webhook("consent.revoked", unheard)
webhook("banking.accounts.sync.completed", active)
browser().post("/sign-in/", {"email": "ana@example.com"})
tasks.schedule_periodic()
assert set(Job.objects.values_list("kind", flat=True)) == set(Job.Kind.values)
assert set(Consent.objects.values_list("standing", flat=True)) == {
    "current",
    "revoking",
    "revoked",
    "expired",
}

[renewal] = fiskil.auth_sessions.values()
outside = {
    "secret_key": SECRET_KEY,
    "consumer_cookie": ana.cookies["consentdash_session"].value,
    "staff_cookie": olive.cookies["consentdash_staff"].value,
    "totp_secret": totp_secret,
    "used_recovery_code": codes[0],
    "unused_recovery_code": codes[1],
    "link": printed("link", "cat").removeprefix("http://localhost:8000"),
    "renewal_return": renewal["redirect_uri"].removeprefix("http://localhost:8000"),
    "checkpoint": printed("audit", "checkpoint"),
    "audit_sha256": hashlib.sha256(printed("audit", "export", "--format", "jsonl").encode()).hexdigest(),
    "written_at": timezone.now().isoformat(),
    "at_fiskil": fiskil.consents,
}
here = Path(__file__).parent
(here / f"{connection.vendor}.json").write_text(json.dumps(outside, indent=1) + "\n")
(here / f"{connection.vendor}.sql").write_text(dump())
