"""Counts calls to Fiskil in the database, so that /metrics is right across processes and machines."""

import logging
from collections import defaultdict, deque
from contextlib import suppress
from typing import Any

from django.db import DatabaseError, transaction
from django.db.models import F

from ..models import FiskilCalls

logger = logging.getLogger(__name__)

BUCKETS = ("0.05", "0.1", "0.25", "0.5", "1", "2.5", "5", "10", "+Inf")

_unsaved: deque[tuple[str, str, float]] = deque(maxlen=10_000)


def observe(operation: str, outcome: str, seconds: float) -> None:
    _unsaved.append((operation, outcome, seconds))


def flush(**signal: Any) -> None:
    buckets = defaultdict(list)
    with suppress(IndexError):
        while True:
            operation, outcome, seconds = _unsaved.popleft()
            buckets[operation, outcome, next(b for b in BUCKETS if seconds <= float(b))].append(seconds)
    if not buckets:
        return
    try:
        with transaction.atomic():
            for (operation, outcome, within), timings in sorted(buckets.items()):
                key: dict[str, Any] = {"operation": operation, "outcome": outcome, "within_seconds": within}
                add = {"count": F("count") + len(timings), "seconds": F("seconds") + sum(timings)}
                if not FiskilCalls.objects.filter(**key).update(**add):
                    FiskilCalls.objects.get_or_create(**key)
                    FiskilCalls.objects.filter(**key).update(**add)
    except DatabaseError:
        logger.warning("Could not save the statistics of calls to Fiskil")
