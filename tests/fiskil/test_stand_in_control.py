import pytest
import requests


@pytest.mark.parametrize(
    ("permissions", "kinds"),
    [
        (["identity", "balances"], ["banking.balances"]),
        (["accounts", "transactions"], ["banking.accounts", "banking.transactions"]),
        (["service_points", "usage"], ["energy.usage"]),
    ],
)
def test_a_grant_by_remote_control_collects_only_what_was_agreed_to(fiskil, monkeypatch, permissions, kinds):
    events = []
    monkeypatch.setattr(fiskil, "announce", lambda event, row: events.append(event))
    grant = {"end_user_id": "someone", "permissions": permissions}
    requests.post(f"{fiskil.url}/control", json={"grant": grant}, timeout=5).raise_for_status()
    assert events == ["consent.received", *(f"{kind}.sync.completed" for kind in kinds)]
