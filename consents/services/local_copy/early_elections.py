"""Keeps the host's request to delete until Fiskil lists the consent that it names."""

from consents.audit import Actor
from consents.models import Channel, Consent, EarlyElection
from consents.models.locking import lock_people
from consents.services.disposals import passing_on

from . import saving
from .transitions.evidence import DeletionElected


def keep(arrangement_id: str, by: Actor) -> None:
    """Call `apply` once this has committed, in case the consent arrived meanwhile."""
    EarlyElection.objects.get_or_create(pk=arrangement_id, defaults={"client_address": by.address})


def apply(consents: list[Consent]) -> None:
    elections = EarlyElection.objects.in_bulk({consent.arrangement_id for consent in consents})
    for consent in consents:
        if election := elections.get(consent.arrangement_id):
            the_host = Actor("host", "api", Channel.API.value, election.client_address)
            with lock_people([consent.end_user_id]):
                saving.apply_evidence(consent, DeletionElected(the_host))
                passing_on.note_that_host_asked(consent)
                EarlyElection.objects.filter(pk=election.pk).delete()
