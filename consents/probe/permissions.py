"""Findings about permissions: how rows name them, and whether our table agrees with Fiskil's."""

from collections import Counter, defaultdict
from typing import Any

from consents.display.data_language import SCOPES, clusters
from consents.display.wording import count
from consents.fiskil import FiskilError
from consents.fiskil.fields import text

from .findings import Finding, call_failed, copes, could_not_tell, does_not_cope
from .survey import Survey


def form(survey: Survey) -> Finding:
    """Only counts, because what somebody shares is their own business."""
    names = {name for consent in survey.listing.consents for name in consent.permissions or []}
    if not names:
        return could_not_tell("no consent of this end user lists a permission.")
    kinds = Counter("CDR scope" if ":" in name else "short name" for name in names)
    seen = f"Saw {' and '.join(count(times, kind) for kind, times in sorted(kinds.items()))}."
    if unknown := sum(not _has_standard_words(name) for name in names):
        seen += f" consentdash has no standard wording for {unknown}, and shows the name instead."
    return copes(seen)


def table(survey: Survey) -> Finding:
    if isinstance(survey.permissions, FiskilError):
        return call_failed(survey.permissions)
    if not (theirs := _scopes_by_name(survey.permissions)):
        return could_not_tell("Fiskil's table held no CDR permission with a name and a scope.")
    show = survey.redactor.name
    wrong, harmless = [], []
    for name, scopes in sorted(theirs.items()):
        told = set(clusters([name]))
        if told == set(clusters(scopes)) and _has_standard_words(name):
            continue
        difference = f"{show(name)}: Fiskil says {' and '.join(map(show, scopes))}"
        if name not in SCOPES:
            wrong.append(f"{difference}; it is not in our table")
        elif told == set(clusters([name, *scopes])):
            harmless.append(f"{difference}; we tell consumers the larger {SCOPES[name]}")
        else:
            wrong.append(f"{difference}; we say {SCOPES[name]}")
    harmless += [f"{name}: not in Fiskil's table" for name in SCOPES if name not in theirs]
    total = count(len(theirs), "name")
    if wrong:
        summary = f"Consumers would not get the right wording for {len(wrong)} of Fiskil's {total}."
        return does_not_cope(summary, *wrong, *harmless)
    return copes(f"Our table covers Fiskil's {total}.", *harmless)


def _has_standard_words(permission: str) -> bool:
    return all(cluster.items for cluster in clusters([permission]))


def _scopes_by_name(rows: list[Any]) -> dict[str, list[str]]:
    """A name may have several rows. Those of other standards than the CDR are left out."""
    found: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        if isinstance(row, dict) and "CDR" in str(row.get("standards") or "CDR").upper():
            name = text(row.get("name")).lower().replace("-", "_")
            found[name].update(text(row.get("scope")).split())
    return {name: sorted(scopes) for name, scopes in found.items() if name and scopes}
