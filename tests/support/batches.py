"""Takes a file through bulk revocation, as the console and the worker would."""

from consents.audit import Actor
from consents.services.bulk import batches, files, results, work

OPERATOR = Actor("staff", "operator@host.example", "console", "203.0.113.9")


def stored(content, answers=None, **details):
    contents = files.read(content.encode() if isinstance(content, str) else content, answers)
    return batches.store(contents, "list.csv", batches.Details("letter", **details), OPERATOR)


def advance(batch):
    """Works until the stage is over or the batch must wait. Gives the time to which it would wait."""
    batch.refresh_from_db()
    stage = batch.state
    while True:
        progressed_at = batch.progressed_at
        again_at = work.take_turn(str(batch.pk), stage)
        batch.refresh_from_db()
        if again_at is None or batch.progressed_at == progressed_at:
            return again_at


def previewed(content, **details):
    batch = stored(content, **details)
    assert advance(batch) is None
    return batch


def confirmed(content, **details):
    batch = previewed(content, **details)
    assert batches.confirm(batch, OPERATOR)
    return batch


def finished(content, **details):
    batch = confirmed(content, **details)
    assert advance(batch) is None
    return batch


def row_results(batch):
    return [line.result for line in results.lines(batch)]
