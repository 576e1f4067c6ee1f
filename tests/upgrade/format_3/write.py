"""Writes the installation in this folder. It must be run by commit ef590ab, not by today's code:

    git worktree add ../release ef590ab && cd ../release && make .venv/.dev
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
from tests.support.cast import API, HTMX, PASSWORD, host_token
from tests.support.environment import EVENTS_SECRET, FEATURES, WEBHOOK_SECRET

SECRET_KEY = "the secret key of the upgrade fixture 0123456789"
ISSUER = "http://127.0.0.1:9/provider"

clock = time_machine.travel(datetime(2026, 3, 2, 1, tzinfo=UTC)).start()
fiskil = StandIn().start()
os.environ.update(
    FEATURES,
    DJANGO_SETTINGS_MODULE="consentdash.settings",
    FISKIL_BASE_URL=fiskil.url,
    CONSENTDASH_DATA_DIR=tempfile.mkdtemp(),
    CONSENTDASH_SECRET_KEY=SECRET_KEY,
    CONSENTDASH_STAFF_MFA="required",
    CONSENTDASH_DISPOSAL_DAYS="30",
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
from django.test import Client, override_settings  # noqa: E402
from django.utils import timezone  # noqa: E402

from consentdash.serving.preparation import collect_static, migrate  # noqa: E402
from consents.audit import COMMAND_LINE, Actor  # noqa: E402
from consents.models import Consent, Disposal, Job  # noqa: E402
from consents.services import job_queue  # noqa: E402
from consents.services.alerts import watch  # noqa: E402
from consents.services.bulk import batches, carry_out, intake, work  # noqa: E402
from consents.services.local_copy import early_elections, reconcile, refresh  # noqa: E402
from consents.services.staff import accounts  # noqa: E402
from consents.services.staff.single_sign_on import admission, identity  # noqa: E402
from consents.services.worker import registry  # noqa: E402

OLIVE = Actor("staff", "olive@example.com", "console", "203.0.113.9")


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


def revoke_at_bank(name):
    fiskil.revoke(name)
    refresh.refresh(copy(name).end_user_id)


def report(name, **body):
    address = f"/api/v1/disposals/{Disposal.objects.get(consent=copy(name)).pk}"
    assert browser().post(address, body, "application/json", headers=API).status_code == 200


def upload(content):
    return intake.receive(content, "returns.csv", batches.Details("letter", "T-2"), OLIVE)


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
gils = {name: give("gil", name) for name in ("due", "retained", "deleted", "deidentified", "cancelled")}
for end_user_id, name in (("hal", "first"), ("ivy", "second"), ("joy", "previewed"), ("lee", "untold")):
    give(end_user_id, name)
give("kim", "forgotten", active=False, account_ids=["kims-account"])
give("max", "held", active=False)
give("oli", "elected")
disputed = give("ray", "disputed")
reconcile.sync()
for _ in range(2):
    webhook("banking.transactions.sync.completed", active)
    registry.run_due()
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

member = accounts.add("olive@example.com", "admin", PASSWORD, COMMAND_LINE)
TOTP.activate(member, totp_secret := generate_totp_secret())
codes = RecoveryCodes.activate(member).get_unused_codes()
olive = browser()
olive.post("/staff/sign-in/", {"login": member.email, "password": PASSWORD})
olive.post("/staff/second-factor/authenticate/", {"code": codes[0]})

# A disposal in every state.
for name in gils:
    revoke_at_bank(name)
report("retained", outcome="retained", reason="An open dispute", review_on="2026-12-01")
report("deleted", outcome="deleted", reference="JOB-7")
report("deidentified", outcome="deidentified")
clock.shift(timedelta(seconds=2))
fiskil.renew(gils["cancelled"])
refresh.refresh("gil")
for is_active in (False, True):
    clock.shift(timedelta(seconds=2))
    disputed["active"] = is_active
    refresh.refresh("ray")
disputed["active"] = False
assert set(Disposal.objects.values_list("state", flat=True)) == set(Disposal.State.values)

# Requests to delete: one while still sharing, and one for a consent that Fiskil lists only later.
consumer("oli").post(f"/consents/{copy('elected').pk}/delete-data/request/")
early_elections.keep("early", Actor("host", "api", "api", "203.0.113.7"))
give("pam", "early", active=False)

# One batch half done, and one still to be looked up. Her visit keeps a notice from racing with the batch.
consumer("ivy").get("/")
running = upload(b"End user ID,Delete data\nhal,no\nivy,yes\n")
work.take_turn(str(running.pk), running.state)
batches.confirm(running, OLIVE)
carry_out.carry_out(running, running.rows.order_by("number").first())
upload(b"Email\njoy@example.com\n")

# One that waits for an answer, and one so long that the worker is to read it.
two_emails = b"ID,Email,Name,Email of the customer\n"
asking = upload(two_emails + b"1,staff@example.com,Sam,cat@example.com\n")
unread = upload(two_emails + b"1,staff@example.com,Sam,cat@example.com\n" * 1001)
assert (asking.state, unread.state) == ("asking", "reading")

with override_settings(OIDC_ISSUER=ISSUER, OIDC_ROLES={"ops": "operator"}):
    admission.admit(identity.Identity(ISSUER, "pat-1", "pat@example.com", True, ["ops"]), "203.0.113.9")
    admission.allow_link(member, COMMAND_LINE)
printed("forget", "kim")

fiskil.switches.faults = {"*": "403"}
consumer("max").post(f"/consents/{copy('held').pk}/revoke/", headers=HTMX)
request = {"consent": copy("open").pk, "channel": "letter", "reference": "T-1", "note": "Đã ký, 3 pages"}
olive.post(f"/staff/customers/{copy('open').end_user.public_id}/revoke/", request)
give("fay", "unseen")
consumer("fay").get("/")
fiskil.switches.faults = {}

registry.sweep()

# A request to delete that nobody was told of. The alert about it is still to be sent.
with override_settings(EVENTS_URL="", DISPOSAL_DAYS=None, ALERT_EMAILS=["ops@example.com"]):
    consumer("lee").post(f"/consents/{copy('untold').pk}/revoke/", {"delete_data": "on"}, headers=HTMX)
    watch.run(Job())

fiskil.revoke("unheard")
webhook("consent.revoked", unheard)
webhook("banking.accounts.sync.completed", active)
webhook("energy.usage.sync.completed", give("nia", "unmatched"))
job_queue.ensure(Job.Kind.REPORT, ["2026-01-01_to_2026-06-30"])
browser().post("/sign-in/", {"email": "ana@example.com"})
registry.schedule_periodic()
assert not (unqueued := set(Job.Kind.values) - set(Job.objects.values_list("kind", flat=True))), unqueued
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
    "issuer": ISSUER,
    "report": json.loads(printed("report", "--from", "2026-01-01", "--to", "2026-06-30", "--format", "json")),
    "written_at": timezone.now().isoformat(),
    "at_fiskil": fiskil.consents,
}
here = Path(__file__).parent
(here / f"{connection.vendor}.json").write_text(json.dumps(outside, indent=1) + "\n")
(here / f"{connection.vendor}.sql").write_text(dump())
