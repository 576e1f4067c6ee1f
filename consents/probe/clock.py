"""Whether Fiskil's replies say the time, which is how a wrong clock of ours is noticed."""

from datetime import timedelta

from django.utils.http import parse_http_date_safe

from consents.display.wording import count

from .findings import Finding, copes, does_not_cope
from .survey import Survey

TOLERANCE = timedelta(minutes=5)


def date_header(survey: Survey) -> Finding:
    their_time = parse_http_date_safe(survey.stamp.date_header)
    if their_time is None:
        return copes("Its reply had no usable `Date`, so consentdash cannot notice that our clock is wrong.")
    ahead = round(survey.stamp.received_at - their_time)
    gap = count(abs(ahead), "second")
    if abs(ahead) <= TOLERANCE.total_seconds():
        return copes(f"Its reply had a `Date`, which was {gap} from our clock.")
    side = "ahead of" if ahead > 0 else "behind"
    return does_not_cope(f"Our clock is {gap} {side} the `Date` of its reply. Set this machine's clock.")
