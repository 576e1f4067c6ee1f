"""The promises that hold at every moment, judged by the stand-in's truth and never by our own status."""

from datetime import datetime

from django.conf import settings

from consents.models import Consent, EndUser, Job

from .truth import now

ENDINGS = ("consent.revoked", "consent.expired")


class Judge:
    def __init__(self, fiskil):
        self.fiskil = fiskil
        self.violations = fiskil.wrongful_deletes
        self.event_ids = set()
        self.policies = [(now(), False)]  # From when the policy was, or was not, always to delete.
        self.is_paused = False
        self.were_disposals_always_on = bool(settings.DISPOSAL_DAYS)

    def require(self, holds, otherwise):
        if not holds:
            self.violations.append(otherwise)

    def _named_in(self, words):
        return [each for each in self.fiskil.arrangements.values() if each.institution in words]

    def _may_be_told_of(self, arrangement, what):
        was_asked_for = arrangement.stop_requests or arrangement.elections
        self.require(was_asked_for or not self.is_paused, f"{what} during a pause, about {arrangement.id}")

    def _has_been_shared_throughout(self, arrangement):
        """And no reply of Fiskil's can have said otherwise."""
        terms, switches = arrangement.terms, self.fiskil.switches
        has_had_a_gap = any(term.has_ended(term.replaced_at or now()) for term in terms)
        could_mislead = switches.list_lag or switches.missing_row_rate or switches.two_rows_after_renewal
        return not (has_had_a_gap or could_mislead or _stopped_at(arrangement))

    def page_shown(self, end_user_id, page):
        for arrangement in self._named_in(page):
            self.require(arrangement.owner == end_user_id, f"{end_user_id} was shown {arrangement.id}")

    def mail_arrived(self, address, subject, body):
        person = self.fiskil.people[address.partition(".")[0]]
        self.page_shown(person.id, subject + body)
        for arrangement in self._named_in(subject + body):
            self._may_be_told_of(arrangement, f"mail went to {address}")
        if person.forgotten_at:
            theirs = [each.terms[-1] for each in self.fiskil.of(person.id)]
            may_be_back = any(not term.has_ended(person.forgotten_at) for term in theirs)
            self.require(may_be_back, f"mail went to {address}, who had been forgotten: {subject}")
        is_replaced = person.addresses.index(address) < person.newest_told
        self.require(
            not is_replaced, f"mail went to {address}, which we had been told was replaced: {subject}"
        )
        if "reported on" in body:
            [arrangement] = self._named_in(body)
            self.require(
                arrangement.disposal_reports, f"mail claims a report on {arrangement.id}, never made"
            )
        elif subject.startswith(("Receipt", "Correction", "Confirmed")) and "delete" not in subject:
            [arrangement] = self._named_in(subject)
            arrangement.receipts.append(subject)
        if subject.endswith("has stopped"):
            has_stopped = arrangement.settled_by_staff or self._could_seem_ended(
                arrangement, now(), from_any_term=True
            )
            self.require(
                has_stopped or arrangement.has_accepted_delete, f"{arrangement.id} never stopped: {subject}"
            )

    def event_arrived(self, event_id, event):
        if event_id in self.event_ids:
            return
        self.event_ids.add(event_id)
        arrangement = self.fiskil.arrangements[event["data"]["arrangement_id"]]
        arrangement.told_host.append(event)
        self._may_be_told_of(arrangement, f"the host was told {event['type']}")
        if event["type"] not in ENDINGS:
            return
        caused_at = Job.objects.get(key=event_id).created_at
        always_deletes = [is_so for since, is_so in self.policies if since <= caused_at][-1]
        is_called_for = always_deletes or arrangement.is_elected(caused_at)
        if event["data"]["delete_data"]:
            self.require(is_called_for, f"the host was told to delete {arrangement.id}, unasked")
        if event["data"].get("requested_by", "elsewhere") != "elsewhere":
            self.require(
                arrangement.stop_requests, f"the host heard of a request for {arrangement.id}, never made"
            )
        elif not _was_just_settled(arrangement, caused_at):
            is_founded = self._could_seem_ended(arrangement, caused_at)
            self.require(
                is_founded, f"the host was told {event['type']} for {arrangement.id}, without grounds"
            )

    def disposal_was_due(self, disposal):
        arrangement = self.fiskil.arrangements[disposal["arrangement_id"]]
        was_asked_for = arrangement.stop_requests or arrangement.settled_by_staff
        has_ended = self._could_seem_ended(arrangement, datetime.fromisoformat(disposal["opened_at"]))
        self.require(was_asked_for or has_ended, f"a disposal is due for {arrangement.id}, without grounds")
        self.require(
            not self._has_been_shared_throughout(arrangement),
            f"a disposal is due for {arrangement.id}, which has been shared throughout",
        )
        self._may_be_told_of(arrangement, "a disposal was due")
        term = arrangement.terms[-1]
        is_known_to_be_live = arrangement.is_live and term.start_shown_at and len(arrangement.terms) > 1
        was_stopped_since = any(at > term.began_at for at in _stopped_at(arrangement))
        self.require(
            not is_known_to_be_live or was_stopped_since or self._could_seem_ended(arrangement, now()),
            f"a disposal is due for {arrangement.id}, which we had been shown to be live again",
        )
        if arrangement.is_elected(now()) or settings.ALWAYS_DELETES:
            self.require(
                disposal["delete_data"], f"the host may de-identify {arrangement.id}, but must delete"
            )

    def was_forgotten(self, person):
        # A request for a link can hold an address that Fiskil never told us was theirs.
        told = [person.addresses[person.newest_told]] if person.first_told_at else []
        for model, addresses in ((EndUser, person.addresses), (Consent, person.addresses), (Job, told)):
            stored = repr(list(model.objects.values()))
            kept = [address for address in addresses if address in stored]
            self.require(not kept, f"{kept} is still in {model.__name__}")
        for arrangement in self.fiskil.of(person.id):
            could_have_ended = _stopped_at(arrangement) or self._could_seem_ended(arrangement, now())
            is_unheard_of = not arrangement.was_shown_live
            self.require(could_have_ended or is_unheard_of, f"{person.id} was forgotten while sharing")

    def _could_seem_ended(self, arrangement, at, from_any_term=False):
        """Whether the newest term that Fiskil had shown by then, or a later one, had ended."""
        at = min(at, now())  # The product's own dates may come from a wrong clock.
        shown = [
            place for place, term in enumerate(arrangement.terms) if term.shown_at and term.shown_at <= at
        ]
        terms = arrangement.terms[0 if from_any_term else max(shown, default=0) :]
        # With two rows, Fiskil lists a renewed term as inactive, perhaps in a reply that lacks the new one.
        lists_old_terms = self.fiskil.switches.two_rows_after_renewal
        return any(
            term.has_ended(at) or (lists_old_terms and term.replaced_at and term.replaced_at <= at)
            for term in terms
        )


def _stopped_at(arrangement):
    return [request.at for request in arrangement.stop_requests] + arrangement.settled_by_staff


def _was_just_settled(arrangement, caused_at):
    """By staff: this is that ending, or the same again with an election."""
    is_repeat = len(arrangement.told_host) > 1 and arrangement.told_host[-2]["type"] in ENDINGS
    return caused_at in arrangement.settled_by_staff or (is_repeat and bool(arrangement.settled_by_staff))
