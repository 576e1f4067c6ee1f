"""All that we hold on a person's consents, as they may be given it."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import prefetch_related_objects

from consents import clock
from consents.display.summary import Summary

from . import collection_log, history
from .overview import Overview


@dataclass(frozen=True)
class Record:
    overview: Overview
    consents: list[tuple[Summary, list[history.HistoryLine]]]
    has_unmatched_collections: bool
    prepared_at: datetime


def of(end_user_ids: list[str]) -> Record:
    overview = Overview(end_user_ids)
    consents = [summary.consent for summary in overview.summaries]
    prefetch_related_objects(consents, "collections", "revocations")
    with_history = [(summary, history.for_consumer(summary.consent)) for summary in overview.summaries]
    return Record(overview, with_history, collection_log.has_unmatched(end_user_ids), clock.now())
