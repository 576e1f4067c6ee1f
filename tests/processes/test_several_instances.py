import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.cast import OWNER, PASSWORD, host_token
from tests.support.environment import METRICS_KEY
from tests.support.neighbours import eventually
from tests.support.visitors import Visitor, add_operator, consumer_at, staff_at


def test_two_servers_and_two_workers_started_together_share_everything(product, fiskil, mail, host):
    product.environment |= host.settings | {
        "EMAIL_URL": f"smtp://127.0.0.1:{mail.port}",
        "CONSENTDASH_SECRET_KEY": "one key for both machines, in the tests only 0123456789",
    }
    rows = [fiskil.add(OWNER) for _ in range(12)]
    # On PostgreSQL each gets its own folder, as on its own machine, so only the database can order them.
    machines = [
        {"CONSENTDASH_DATA_DIR": str(product.folder / f"m{n}")} if product.postgres else {} for n in range(4)
    ]
    servers = [product.serve("--no-worker", wait=False, **machine) for machine in machines[:2]]
    workers = [product.spawn("worker", **machine) for machine in machines[2:]]
    for server in servers:
        product.wait_for(server)
    urls = [server.url for server in servers]
    eventually(lambda: product.query("SELECT 1 FROM consents_installation WHERE synced_at IS NOT NULL"))
    assert fiskil.calls["list"] == 1

    token = host_token()
    with ThreadPoolExecutor(8) as pool:
        entries = pool.map(lambda url: Visitor(url).get(f"/enter/?token={token}").status_code, urls * 4)
    assert sorted(entries) == [200] + [403] * 7

    add_operator(product)
    operator = staff_at(urls[0])
    operator.url = urls[1]
    assert operator.get("/staff/", allow_redirects=False).status_code == 200
    guesser = Visitor(urls[0])
    guesser.get("/staff/sign-in/")
    for attempt, password in enumerate(["wrong"] * 5 + [PASSWORD]):
        guesser.url = urls[attempt % 2]
        page = guesser.post("/staff/sign-in/", data={"login": "operator@example.com", "password": password})
    assert "Too many failed" in page.text

    def revoke(job):
        visitor = Visitor(job[0])
        visitor.cookies = owner.cookies.copy()
        return visitor.post(f"/consents/{job[1]}/revoke/").status_code

    owner = consumer_at(urls[0], OWNER)
    fiskil.switches.faults = {"revoke": "403"}
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(revoke, [(url, each) for each in owner.consent_ids for url in urls])) == {200}
    fiskil.switches.faults = {}
    # A recheck waits five minutes by design.
    due_at_once = "SELECT 1 FROM consents_job WHERE key <> 'periodic' AND kind <> 'recheck'"
    eventually(
        lambda: len(mail.messages) >= 12 and not product.query(due_at_once),
        90,
    )
    assert not any(row["active"] for row in rows)
    assert (len(mail.messages), len(host.attempts), len(fiskil.deleted)) == (12, 12, 12)

    def revokes_counted(url):
        page = Visitor(url).get("/metrics", headers={"Authorization": f"Bearer {METRICS_KEY}"}).text
        return f'consentdash_fiskil_seconds_count{{operation="revoke"}} {fiskil.calls["revoke"]}.0' in page

    eventually(lambda: all(map(revokes_counted, urls)))
    assert product.run("audit", "verify").returncode == 0
    assert all(worker.poll() is None for worker in workers)
    assert '"error"' not in product.log.read_text()


FREEZE_WITH_THE_CHAIN = """
import os, signal
from consents.models.locking import lock_name
with lock_name("audit chain"):
    os.kill(os.getpid(), signal.SIGSTOP)
"""


@pytest.mark.before_release
def test_a_stopped_process_that_holds_the_chain_does_not_hold_up_the_others(product, fiskil):
    if not product.postgres:
        pytest.skip("SQLite has one instance")
    row = fiskil.add(OWNER)
    server = product.serve()
    owner = consumer_at(server.url, OWNER)
    frozen = product.spawn("shell", "-c", FREEZE_WITH_THE_CHAIN)
    assert os.WIFSTOPPED(os.waitpid(frozen.pid, os.WUNTRACED)[1])
    with ThreadPoolExecutor(1) as pool:
        revoking = pool.submit(owner.post, f"/consents/{owner.consent_ids[0]}/revoke/", timeout=60)
        assert Visitor(server.url).get("/healthz", timeout=60).status_code == 200
        assert revoking.result().status_code == 200
    eventually(lambda: not row["active"])
