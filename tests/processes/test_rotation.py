"""The manual's recipe for rotating secrets."""

import base64

from tests.browser.steps import totp
from tests.support.cast import OWNER, host_token
from tests.support.docs import example
from tests.support.environment import EVENTS_SECRET, HOST_SECRET
from tests.support.neighbours import eventually
from tests.support.visitors import Visitor, add_operator, consumer_at, staff_at

TOTP_SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
SET_UP_SECOND_FACTOR = f"""
from allauth.mfa.totp.internal.auth import TOTP
from consents.models import Staff
TOTP.activate(Staff.objects.get(), "{TOTP_SECRET}")
"""
NEW = {
    "HOST_SECRET": "a-new-host-secret-for-the-tests-0123456789",
    "EVENTS_SECRET": "whsec_" + base64.b64encode(b"a new events secret for the tests").decode(),
    "SECRET_KEY": "a-new-secret-key-for-the-tests-0123456789",
}


def test_nobody_is_signed_out_and_no_event_is_refused(product, fiskil, host):
    def restart(settings):
        product.kill(product.processes[-1])
        (product.folder / ".env").write_text(settings)
        product.serve(port=first.port)

    def signs_in(secret):
        return Visitor(first.url).get(f"/enter/?token={host_token(key=secret)}").ok

    fiskil.add(OWNER)
    add_operator(product)
    first = product.serve("--no-worker")
    owner, operator = consumer_at(first.url, OWNER), staff_at(first.url)
    product.run("shell", "-c", SET_UP_SECOND_FACTOR)

    generated_key = (product.folder / "data" / "secret-key").read_text()
    old = {"HOST_SECRET": HOST_SECRET, "EVENTS_SECRET": EVENTS_SECRET, "SECRET_KEY": generated_key}
    during = example("backups.md", ".env during a rotation")
    for name in NEW:
        during = during.replace(f"NEW_{name}", NEW[name]).replace(f"OLD_{name}", old[name])
    del product.environment["CONSENTDASH_HOST_SECRET"]
    product.environment["CONSENTDASH_EVENTS_URL"] = host.events_url
    restart(during)
    assert signs_in(HOST_SECRET)
    assert signs_in(NEW["HOST_SECRET"])
    assert operator.get("/staff/", allow_redirects=False).status_code == 200
    owner.post(f"/consents/{owner.consent_ids[0]}/revoke/")
    eventually(lambda: "consent.revoked" in host.types)  # The host still verifies with the old secret.

    restart("\n".join(line for line in during.splitlines() if "_PREVIOUS" not in line))
    assert not signs_in(HOST_SECRET)
    assert operator.get("/staff/", allow_redirects=False).status_code == 200
    operator.get("/staff/second-factor/reauthenticate/")
    answer = operator.post(
        "/staff/second-factor/reauthenticate/", data={"code": totp(TOTP_SECRET)}, allow_redirects=False
    )
    assert answer.status_code == 302
