"""The last release can go on using the tables while today's code runs beside it."""

import pytest
from django.db.migrations.loader import MigrationLoader

LAST_RELEASED = ("consents", "0024_backlog_indexes")


def columns_of(state):
    return {
        (model._meta.db_table, field.column): field
        for model in state.apps.get_app_config("consents").get_models()
        for field in model._meta.concrete_fields
    }


@pytest.fixture(scope="module")
def then():
    return columns_of(MigrationLoader(None).project_state(LAST_RELEASED))


@pytest.fixture(scope="module")
def now():
    return columns_of(MigrationLoader(None).project_state())


def test_a_column_that_the_release_leaves_out_is_nullable_or_has_a_database_default(then, now):
    its_tables = {table for table, _ in then}
    added = {key: field for key, field in now.items() if key[0] in its_tables and key not in then}
    assert added
    assert [key for key, field in added.items() if not (field.null or field.has_db_default())] == []


def test_no_column_that_the_release_uses_is_gone_or_takes_less(then, now):
    def takes_less(old, new):
        is_shorter = new.max_length and new.max_length < (old.max_length or float("inf"))
        return is_shorter or (old.null and not new.null)

    assert [key for key, field in then.items() if key not in now or takes_less(field, now[key])] == []
