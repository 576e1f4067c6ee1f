"""Counts broken promises, from what clients were answered and what the stand-in and the host saw."""

import json
from collections import Counter, defaultdict
from datetime import datetime

ELECTIONS = ("deletion.elected", "revocation.deletion_elected")


class Trail:
    """The audit log, as the command exports it."""

    def __init__(self, product):
        export = product.run("audit", "export", "--format", "jsonl")
        assert export.returncode == 0, export.stderr
        self.rows = defaultdict(list)
        self.times = Counter()
        for row in map(json.loads, export.stdout.splitlines()):
            details = json.loads(row["details"] or "{}")
            self.rows[row["action"]].append(
                row | {"at": datetime.fromisoformat(row["at"]), "details": details}
            )
            self.times[row["arrangement_id"], row["action"]] += 1

    def revoked_by_batch(self):
        return {
            row["arrangement_id"] for row in self.rows["revocation.requested"] if row["channel"] == "letter"
        }


def of_revocations(plan, answers, fiskil, trail):
    def too_early(arrangement_id, moment):
        return arrangement_id not in fiskil.ended_at or moment < fiskil.ended_at[arrangement_id]

    inactive = {row["arrangement_id"] for row in fiskil.consents if not row["active"]}
    return {
        "not accepted": sum(answer.shown is None for _, answer in answers),
        "still active at the stand-in": len(plan.wanted - inactive),
        "not recorded exactly once": sum(
            trail.times[each, "revocation.requested"] != 1 for each in plan.wanted
        ),
        "not confirmed exactly once": sum(
            trail.times[each, "revocation.confirmed"] != 1 for each in plan.wanted
        ),
        "shown as revoked too early": sum(
            too_early(request.target.arrangement_id, answer.at)
            for request, answer in answers
            if answer.shown == "revoked"
        ),
        "confirmed too early": sum(
            too_early(row["arrangement_id"], row["at"]) for row in trail.rows["revocation.confirmed"]
        ),
        "said not to be recorded, but was": _wrongly_denied(answers, trail),
        "something else revoked": len((inactive | set(fiskil.deleted)) - plan.wanted),
    }


def _wrongly_denied(answers, trail):
    """Revocations for which every try that could have been the cause was told that nothing was revoked."""
    tries = defaultdict(list)
    for request, answer in answers:
        if answer.shown != "elected":
            tries[request.target.arrangement_id] += answer.tries
    by_batch = trail.revoked_by_batch()
    return sum(
        all(
            each.ending == "503, not recorded"
            for each in tries[row["arrangement_id"]]
            if each.began_at < row["at"]
        )
        for row in trail.rows["revocation.requested"]
        if row["arrangement_id"] not in by_batch
    )


def of_events(plan, host):
    """An event may be delivered again, with the same id. A late election is a second event."""
    distinct = {json.dumps(event): event for event in host.events}
    delete_flags = defaultdict(list)
    for event in distinct.values():
        if event["type"] == "consent.revoked":
            delete_flags[event["data"]["arrangement_id"]].append(event["data"]["delete_data"])
    told_to_delete = {each for each, flags in delete_flags.items() if flags[-1]}
    told_twice = [flags for flags in delete_flags.values() if len(flags) > 1 and flags != [False, True]]
    extra_ids = len(set(host.attempts)) - len(distinct)
    return {
        "host not told exactly once": len(delete_flags.keys() ^ plan.wanted)
        + len(told_twice)
        + abs(extra_ids),
        "election not told to the host": len(plan.electing & plan.wanted - told_to_delete),
        "host told of an election that nobody made": len(told_to_delete - plan.electing),
    }


def of_elections(plan, product, trail):
    kept = product.query("SELECT arrangement_id FROM consents_consent WHERE deletion_elected_at IS NOT NULL")
    with_request = {
        row["arrangement_id"] for row in trail.rows["revocation.requested"] if row["details"]["delete_data"]
    }
    apart = Counter(row["arrangement_id"] for action in ELECTIONS for row in trail.rows[action])
    return {
        "election lost or invented": len(plan.electing ^ {arrangement_id for (arrangement_id,) in kept}),
        "election not audited exactly once": len(plan.electing ^ {*with_request, *apart})
        + sum(times > 1 for times in apart.values()),
    }


def of_disposals(plan, disposer, trail):
    listed = sorted(disposer.listed(), key=lambda disposal: datetime.fromisoformat(disposal["opened_at"]))
    by_consent = defaultdict(list)
    for disposal in listed:
        by_consent[disposal["arrangement_id"]].append(disposal)
    must_delete = {disposal["arrangement_id"] for disposal in listed if disposal["delete_data"]}
    outcomes = {(disposal["id"], disposal["outcome"]) for disposal in listed if disposal["outcome"]}
    reports = [(disposal_id, answer.result().shown) for disposal_id, answer in disposer.reports]
    acknowledged = {(disposal_id, outcome) for disposal_id, outcome in reports if outcome}
    audited = Counter(row["details"]["disposal"] for row in trail.rows["disposal.reported"])
    return {
        "disposal missing or invented": len(plan.wanted ^ by_consent.keys()),
        "disposal doubled": sum(map(_is_doubled, by_consent.values())),
        "disposal not told to the host": len(disposer.heard_of ^ {disposal["id"] for disposal in listed}),
        "disposal disagrees with the election": len(must_delete ^ (plan.electing & plan.wanted)),
        "report not accepted": sum(outcome is None for _, outcome in reports),
        "report lost or invented": len(acknowledged ^ outcomes),
        "report not audited exactly once": sum(audited[disposal_id] != 1 for disposal_id, _ in acknowledged),
    }


def _is_doubled(disposals):
    """A second one is right only when an election follows a report that the data was de-identified."""
    first, *later = disposals
    is_for_election = first["outcome"] == "deidentified" and [each["delete_data"] for each in later] == [True]
    return bool(later) and not is_for_election


def of_batch(batch, trail):
    """Its rows are among the revocations, so each is also held to those checks."""
    results, by_batch = batch.results(), trail.revoked_by_batch()
    expected = {
        target.arrangement_id: "Revoked"
        if target.arrangement_id in by_batch
        else "Already ended or requested"
        for target, _ in batch.rows
    }
    return {
        "batch not confirmed and finished exactly once": sum(
            len(trail.rows[action]) != 1 for action in ("bulk.confirmed", "bulk.finished")
        ),
        "batch row with a wrong result": sum(
            results.get(each) != result for each, result in expected.items()
        ),
    }
