from consents.models import Job
from consents.services.local_copy import expiry
from tests.support.acts import copy_of
from tests.support.cast import OWNER, STRANGER


def test_the_sweep_asks_for_the_earliest_expiries(
    installed, fiskil, clock, monkeypatch, django_assert_max_num_queries
):
    monkeypatch.setattr(expiry, "BATCH", 1)
    copy_of(fiskil.add(STRANGER, age_days=1, days=3))
    copy_of(fiskil.add(OWNER, age_days=1, days=2))
    clock.forward(days=5)
    with django_assert_max_num_queries(4) as queries:
        expiry.queue_due()
    assert [job.key for job in Job.objects.filter(kind=Job.Kind.EXPIRE)] == [OWNER]
    # A small table is read through the index anyway. A large one is only if the query asks for its order.
    assert 'ORDER BY "consents_consent"."expires_at"' in queries[0]["sql"]
