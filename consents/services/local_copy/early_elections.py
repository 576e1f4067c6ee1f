"""Keeps the host's request to delete until Fiskil lists the consent that it names."""

from consents.audit import Actor
from consents.models import Channel, Consent, EarlyElection, writing
from consents.services.disposals import passing_on

from . import saving
from .transitions.evidence import DeletionElected


def keep(arrangement_id: str, by: Actor) -> None:
    """Call `apply` once this has committed, in case the consent arrived meanwhile."""
    EarlyElection.objects.get_or_create(pk=arrangement_id, defaults={"client_address": by.address})


def apply(arrangement_ids: list[str]) -> None:
    for election in EarlyElection.objects.filter(pk__in=arrangement_ids):
        the_host = Actor("host", "api", Channel.API.value, election.client_address)
        for consent in Consent.objects.filter(arrangement_id=election.pk):
            with writing():
                saving.apply_evidence(consent.pk, DeletionElected(the_host))
                passing_on.note_that_host_asked(consent)
                EarlyElection.objects.filter(pk=election.pk).delete()
