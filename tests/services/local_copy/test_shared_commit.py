import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import connection

from consents.models import WebhookDelivery
from consents.services.local_copy.collections import shared_commit
from tests.support.neighbours import eventually

pytestmark = [
    pytest.mark.usefixtures("committed"),
    pytest.mark.skipif(connection.vendor != "sqlite", reason="Only SQLite's commits are shared"),
]


def write_in_one_group(*writes):
    """Gives each write's error, or None. They gather while an earlier write holds the database."""
    has_begun = threading.Event()

    def hold():
        has_begun.set()
        eventually(lambda: len(shared_commit._waiting) == len(writes))

    def run(write):
        try:
            shared_commit.run(write)
        finally:
            connection.close()

    with ThreadPoolExecutor(1 + len(writes)) as pool:
        pool.submit(run, hold)
        has_begun.wait()
        return [each.exception() for each in [pool.submit(run, write) for write in writes]]


def save(message_id):
    return partial(WebhookDelivery.objects.create, message_id=message_id)


def test_every_write_of_a_group_is_saved():
    assert write_in_one_group(save("a"), save("b"), save("c")) == [None] * 3
    assert WebhookDelivery.objects.count() == 3


def test_nobody_in_a_group_that_failed_is_told_that_their_write_was_saved():
    errors = write_in_one_group(save("a"), save("b"), save("b"))
    assert [type(error).__name__ for error in errors] == ["IntegrityError"] * 3
    assert not WebhookDelivery.objects.exists()
