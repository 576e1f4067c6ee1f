"""Does to the database what `serve` will, in a transaction that is then rolled back."""

from contextlib import closing

from django.core.management import call_command
from django.db import connection, transaction

from consentdash.config.environment import SettingError
from consentdash.serving import storage
from consentdash.serving.preparation import is_migrated, unknown_migrations
from consents.audit import triggers
from consents.models import Installation
from consents.services.console.database_access import our_tables

from . import Problem, database_errors, disk

_LACKING_A_RIGHT = """
    SELECT name, needed FROM unnest(%s::text[]) AS name,
        unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) AS needed
    WHERE NOT has_table_privilege(name, needed)
      AND (name, needed) NOT IN (('consents_audit', 'UPDATE'), ('consents_audit', 'DELETE'))"""
_OWNED_BY_ANOTHER = """
    SELECT relname FROM pg_class
    WHERE relname = ANY(%s) AND pg_table_is_visible(oid) AND NOT pg_has_role(relowner, 'USAGE')"""


def check() -> str:
    disk.check_room()
    try:
        disk.check_integrity()
        storage.refuse_emptied_database()
        is_up_to_date = is_migrated()
        with transaction.atomic():
            shown = _try_using() if is_up_to_date else _try_migrating()
            transaction.set_rollback(True)
    except SettingError as refusal:
        raise Problem(str(refusal)) from None
    except database_errors.MISTAKES as error:
        raise Problem(database_errors.explain(error)) from None
    return f"{connection.display_name} {shown}"


def _try_using() -> str:
    if connection.vendor == "postgresql" and (lacking := _rows(_LACKING_A_RIGHT, our_tables())):
        table, right = lacking[0]
        grant = f'GRANT ALL ON ALL TABLES IN SCHEMA {_schema()} TO "{database_errors.role()}"'
        raise Problem(f"our role lacks {right} on {table}, so have the owner run {grant}")
    Installation.note(id=1)
    if not triggers.are_installed(connection):
        raise Problem(
            "the audit table's triggers are gone: run `audit verify`, then `audit restore-triggers`"
        )
    if unknown := unknown_migrations():
        return (
            f"takes a write, but a newer version has run here (migration {unknown[-1]}). "
            "Upgrade this one too, because work that only the newer one knows will wait for it"
        )
    return "is up to date, and takes a write"


def _try_migrating() -> str:
    if connection.vendor == "postgresql":
        with closing(connection.copy()) as second:  # A migration holds its lock on one.
            second.ensure_connection()
        if "consents_consent" not in connection.introspection.table_names():
            call_command("migrate", interactive=False, verbosity=0)
            return "took a trial of every migration, which was undone; `serve` will migrate it"
        # A trial would lock the tables of a dashboard that may be running.
        if _rows(_OWNED_BY_ANOTHER, our_tables()):
            raise Problem(database_errors.ownership_remedy())
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE consents_trial (id integer)")
    return "lets us make tables; `serve` will migrate it"


def _schema() -> str:
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_schema()")
        return str(cursor.fetchone()[0])


def _rows(sql: str, tables: list[str]) -> list[tuple[str, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, [tables])
        return list(cursor.fetchall())
