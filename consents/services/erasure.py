"""Erases a person's email, name and account ids from everything but the audit chain."""

import time

from django.db.models import QuerySet

from consents import audit, clock
from consents.audit import Action, Actor
from consents.display import wording
from consents.display.emails import audit_details
from consents.models import AuditEntry, Consent, Disposal, EndUser, Job, LanguageChoice, Revocation
from consents.models.locking import lock_people
from consents.services import fiskil_calls, local_copy
from consents.services.bulk import erasing
from consents.services.local_copy import refresh
from consents.services.sign_in import emailed_links, one_time_tokens, sessions
from consents.status import status_of

# An app may revoke and then forget straight away. The receipt needs the address for a moment longer.
WAIT_FOR_RECEIPTS = 3


class UnknownEndUser(LookupError):
    pass


class StillInUse(Exception):
    """The message says what is current or open. Nothing was erased."""


def forget(end_user_id: str, by: Actor) -> None:
    """Safe to repeat."""
    if not EndUser.objects.filter(pk=end_user_id).exists():
        raise UnknownEndUser("The copy holds no end user with that id, so nothing was erased.")
    refresh.if_possible(end_user_id, fiskil_calls.deadline())  # They may have agreed again, unheard.
    _refuse_while_in_use(end_user_id)
    _wait_for_receipts(end_user_id)
    with lock_people([end_user_id]) as people:
        _refuse_while_in_use(end_user_id)
        end_user = people[end_user_id]
        entries = _drop_mail(end_user)
        emails = _emails_only_of(end_user)
        erasing.erase_person(end_user, emails)
        for email in emails:
            emailed_links.forget(email)
        _erase_from_consents(end_user_id)
        sessions.end_all_of(end_user_id)
        one_time_tokens.withdraw_all_of(end_user_id)
        if not end_user.forgotten_at:
            _erase(end_user)
            entries.append(audit.draft(Action.FORGOTTEN, by, end_user_id=end_user_id))
        audit.append(entries)


def _refuse_while_in_use(end_user_id: str) -> None:
    if found := obstacles(end_user_id):
        raise StillInUse(f"Nothing was erased: this end user has {found}.")


def obstacles(end_user_id: str) -> str:
    """Such as "2 current consents and 1 open disposal". Blank if, by the copy, they can be forgotten."""
    now = clock.now()
    consents = list(local_copy.consents().filter(end_user=end_user_id))
    counts = {
        "current consent": sum(status_of(consent, now).is_sharing for consent in consents),
        "unconfirmed ending": sum(_is_unconfirmed(consent) for consent in consents),
        "open disposal": Disposal.objects.filter(
            consent__in=consents, state__in=Disposal.OPEN_STATES
        ).count(),
        "unreadable consent": EndUser.objects.get(pk=end_user_id).unreadable_rows,
    }
    return " and ".join(wording.count(number, noun) for noun, number in counts.items() if number)


def _is_unconfirmed(consent: Consent) -> bool:
    is_owed_a_delete = consent.revocation is not None and consent.revocation.is_owed_a_delete
    return is_owed_a_delete or consent.has_unanswered_request or consent.disputed_at is not None


def _mail_to(end_user_id: str) -> QuerySet[Job]:
    ids = Consent.objects.filter(end_user=end_user_id).values_list("pk", flat=True)
    return Job.objects.filter(kind__in=Job.MAIL_KINDS, payload__consents__0__in=[str(each) for each in ids])


def _wait_for_receipts(end_user_id: str) -> None:
    untried = _mail_to(end_user_id).filter(last_error="")
    until = time.monotonic() + WAIT_FOR_RECEIPTS
    while untried.exists() and time.monotonic() < until:
        time.sleep(0.1)


def _drop_mail(end_user: EndUser) -> list[AuditEntry]:
    """There will be no address to send it to, and a mail server's refusal can quote the address."""
    entries = []
    for job in _mail_to(end_user.pk):
        details = audit_details(job.payload["what"]) | {"cause": job.key}
        consent = Consent.objects.get(pk=job.payload["consents"][0])
        entries.append(
            audit.draft(Action.EMAIL_DROPPED, audit.SYSTEM, consent, reason="Details erased", details=details)
        )
        job.delete()
    return entries


def _emails_only_of(end_user: EndUser) -> set[str]:
    """One that another end user has now is theirs too, and stays."""
    on_consents = Consent.objects.filter(end_user=end_user).values_list("end_user_email", flat=True)
    theirs = {end_user.email, end_user.listed_email, *map(str.lower, on_consents)} - {""}
    others = EndUser.objects.filter(email__in=theirs).exclude(pk=end_user.pk)
    return theirs - set(others.values_list("email", flat=True))


def _erase_from_consents(end_user_id: str) -> None:
    for consent in Consent.objects.filter(end_user=end_user_id):
        consent.end_user_email, consent.account_ids = "", []
        # Not known to be empty, so their return with a new consent is no amendment.
        consent.empty_lists = [name for name in consent.empty_lists if name != "account_ids"]
        if request := consent.held_request:
            consent.held_request = request.model_copy(
                update={"note": "", "staff_reference": "", "client_address": ""}
            )
        consent.save()
    # Free text can name the person. Its audit row keeps it, without any email address.
    Revocation.objects.filter(consent__end_user=end_user_id).update(note="", staff_reference="")
    Disposal.objects.filter(consent__end_user=end_user_id).update(reason="", reference="")


def _erase(end_user: EndUser) -> None:
    end_user.email = end_user.listed_email = end_user.name = ""
    end_user.email_as_of = end_user.email_changed_at = end_user.last_visit_at = None
    end_user.is_email_in_doubt, end_user.forgotten_at = False, clock.now()
    end_user.save()
    end_user.name_words.all().delete()
    LanguageChoice.objects.filter(pk=end_user.pk).delete()
