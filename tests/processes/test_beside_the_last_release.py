"""A platform that starts the new version before it stops the old one runs both on one database."""

import os
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import releases
from tests.support.neighbours import eventually
from tests.support.visitors import consumer_at

pytestmark = pytest.mark.skipif("DATABASE_URL" not in os.environ, reason="needs PostgreSQL")

RELEASE = "ef590ab"
UNFINISHED = "SELECT kind, last_error FROM consents_job WHERE key <> 'periodic' AND kind <> 'recheck'"


def start_release(product):
    source = product.folder / "release"
    if not releases.extract(RELEASE, source):
        pytest.skip(f"needs a clone whose history has commit {RELEASE}")
    ours, product.program = product.program, (sys.executable, str(source / "manage.py"))
    server = product.serve(CONSENTDASH_DATA_DIR=str(source / "data"))
    product.program = ours
    return server


def test_no_request_is_refused_lost_or_mailed_twice(product, fiskil, mail, host):
    product.environment |= host.settings | {
        "EMAIL_URL": f"smtp://127.0.0.1:{mail.port}",
        "CONSENTDASH_SECRET_KEY": "one key for both versions, in the tests only 0123456789",
        "CONSENTDASH_DISPOSAL_DAYS": "30",
        "CONSENTDASH_WEB_PROCESSES": "1",
    }
    people = [f"person-{number}" for number in range(16)]
    rows = [fiskil.add(person) for person in people]
    old = start_release(product)
    eventually(lambda: product.query("SELECT 1 FROM consents_installation WHERE synced_at IS NOT NULL"))
    visitors = [consumer_at(old.url, person) for person in people]

    def press(visitor, server, action):
        visitor.url = server.url
        return visitor.post(f"/consents/{visitor.consent_ids[0]}/{action}/").status_code

    stop, delete = "revoke", "delete-data/request"
    fiskil.switches.faults = {"revoke": "403"}  # So that the workers, old and new, must finish each one.
    new = product.serve(wait=False)
    answers = [press(visitor, old, action) for visitor in visitors[:4] for action in (delete, stop)]
    product.wait_for(new)
    rows.append(fiskil.add("newcomer"))  # The old version must still be able to add rows.
    visitors.append(consumer_at(old.url, "newcomer"))
    stories = [
        [(old, delete), (new, stop), (old, stop)],
        [(new, delete), (old, stop), (new, stop)],
        [(old, stop), (new, delete), (old, delete)],
        [(new, stop), (old, delete), (new, delete)],
    ]

    def play(number):
        return [press(visitors[number], *step) for step in stories[number % len(stories)]]

    with ThreadPoolExecutor(4) as pool:
        answers += [answer for each in pool.map(play, range(4, len(visitors))) for answer in each]
    assert set(answers) == {200}
    fiskil.switches.faults = {}
    eventually(lambda: not any(row["active"] for row in rows) and not product.query(UNFINISHED), 90)

    assert product.query("SELECT state FROM consents_revocation") == [("confirmed",)] * len(rows)
    in_force = "SELECT state, delete_data FROM consents_disposal WHERE NOT superseded"
    assert product.query(in_force) == [("due", True)] * len(rows)
    to_delete = [event["data"] for event in host.events if event["data"].get("delete_data")]
    assert Counter(data["arrangement_id"] for data in to_delete) == {row["arrangement_id"]: 1 for row in rows}
    sent = Counter((message["To"], message["Subject"]) for message in mail.messages)
    assert set(sent.values()) == {1}
    assert len({to for to, subject in sent if subject.endswith("has stopped")}) == len(rows)
    assert product.run("audit", "verify").returncode == 0
    assert '"error"' not in product.log.read_text()
