"""Works out each period's report from the truth, and compares it with the product's.

A period ends whenever a history passes midnight. In a calm history every figure must be exact. In any other,
Fiskil may have hidden a term or an ending from us, so those figures may be too low but never too high.
"""

from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise

from django.utils import timezone

from consents.models import Disposal
from consents.services.reports.figures import work_out
from consents.services.reports.periods import Period
from consents.status import CLOCK_SKEW

from .truth import now

_ROUTES = {
    "page": "revoked_on_dashboard",
    "frame": "revoked_in_frame",
    "api": "revoked_by_api",
    "console": "revoked_through_staff",
}


class Periods:
    def __init__(self, fiskil):
        self.fiskil = fiskil
        self.first_day = timezone.localdate() - timedelta(days=30)  # Room for a letter that came earlier.
        self.finished = []  # Each with its disposals' figures, noted as it ended.

    def close(self):
        """Call at midnight."""
        self._note(Period(self.first_day, timezone.localdate() - timedelta(days=1)))
        self.first_day = timezone.localdate()

    def _note(self, period):
        self.finished.append((period, _disposals(self.fiskil, period)))

    def disagreements(self, is_calm):
        self._note(Period(self.first_day, timezone.localdate()))
        found, totals = [], Counter()
        for period, disposals in self.finished:
            ours = Counter(
                {key: n for key, n in work_out(period).figures.items() if n and "percent" not in key}
            )
            totals += ours
            expected = disposals + _consents(self.fiskil, period) if is_calm else disposals
            keys = [key for key in ours | expected if is_calm or key.startswith("disposals_")]
            keys = [key for key in keys if "remind" not in key]  # The truth knows nothing of our reminders.
            found += [
                f"{key} is {ours[key]} for {period}, not {expected[key]}"
                for key in keys
                if ours[key] != expected[key]
            ]
        return found + _beyond_the_truth(self.fiskil, totals)


def _disposals(fiskil, period):
    """As they stand at this moment, by the table and by what the host really reported."""
    counts = Counter()
    for disposal in Disposal.objects.exclude(state="cancelled").select_related("consent"):
        made = fiskil.arrangements[disposal.consent.arrangement_id].disposal_reports
        reports = [(at, outcome) for at, its_id, outcome in made if its_id == str(disposal.pk)]
        if disposal.state in ("due", "on_hold"):
            is_overdue = disposal.state == "due" and disposal.due_at < now()
            counts["disposals_overdue" if is_overdue else f"disposals_{disposal.state}"] += 1
        elif reports[-1][1] == "retained" or reports[-1][0] in period:
            counts[f"disposals_{reports[-1][1]}"] += 1
            counts["disposals_late" if disposal.was_late else "disposals_on_time"] += 1
    return counts


def _consents(fiskil, period):
    counts = Counter()
    for arrangement in fiskil.arrangements.values():
        counts.update(key for key, at in _events(arrangement) if at in period)
    for person in fiskil.people:
        served_by = [
            each for each in fiskil.of(person) if any(_overlaps(term, period) for term in each.terms)
        ]
        counts["consumers_served"] += bool(served_by)
        counts["consumers_electing_deletion"] += any(_wanted_deletion(each, period.end) for each in served_by)
    return counts


def _events(arrangement):
    """The key of each figure that it adds to, and when."""
    for earlier, term in pairwise([None, *arrangement.terms]):
        if earlier is None or _was_revoked(earlier):
            yield "given", term.began_at
        elif _expiry(term) > _expiry(earlier):  # Shortening a consent only amends it.
            yield "renewed", term.began_at
        if request := term.stopped_by:
            yield from ((key, request.received_at) for key in ("revoked", _ROUTES[request.route]))
            if request.route == "console":
                is_late = request.at - request.received_at > timedelta(days=7)
                yield ("staff_requests_late" if is_late else "staff_requests_on_time"), request.received_at
        elif _was_revoked(term):
            yield from ((key, term.revoked_at) for key in ("revoked", "revoked_elsewhere"))
        elif term.has_expired(term.replaced_at or now()):
            yield "expired", _expiry(term)
    yield from (("deletion_elections", at) for at in _elections(arrangement))


def _choices(arrangement):
    """Each change of mind. One that comes with a letter is dated by the letter."""
    letters = arrangement.letters
    pairs = pairwise([(None, False), *arrangement.elections])
    return [(letters.get(at, at), is_made) for (_, was_made), (at, is_made) in pairs if is_made != was_made]


def _elections(arrangement):
    return [at for at, is_made in _choices(arrangement) if is_made]


def _wanted_deletion(arrangement, moment):
    return [False, *(is_made for at, is_made in _choices(arrangement) if at < moment)][-1]


def _expiry(term):
    return datetime.fromisoformat(term.expires_at)


def _was_revoked(term):
    return bool(term.stopped_by or (term.revoked_at and term.revoked_at < _expiry(term) - CLOCK_SKEW))


def _overlaps(term, period):
    ended_at = min(filter(None, [term.revoked_at, term.replaced_at, _expiry(term)]))
    return term.began_at < period.end and ended_at >= period.start


def _beyond_the_truth(fiskil, totals):
    """Over the whole history, whatever Fiskil hid."""
    arrangements = fiskil.arrangements.values()
    terms = [term for each in arrangements for term in each.terms]
    requests = [request for each in arrangements for request in each.stop_requests]
    most = {
        "given or renewed": (totals["given"] + totals["renewed"], len(terms)),
        "ended": (totals["revoked"] + totals["expired"], sum(map(_most_endings, arrangements))),
        **{
            key: (totals[key], sum(each.route == route for each in requests))
            for route, key in _ROUTES.items()
        },
    }
    found = [
        f"the reports count {ours} {what}, of at most {limit}"
        for what, (ours, limit) in most.items()
        if ours > limit
    ]
    elections = sum(len(_elections(each)) for each in arrangements)
    if totals["deletion_elections"] != elections:
        found.append(f"the reports count {totals['deletion_elections']} elections, not {elections}")
    return found


def _most_endings(arrangement):
    """Each term ends once at most, and a live one has not ended."""
    return len(arrangement.terms) - arrangement.is_live
