"""The database's own refusal to change an audit row."""

from django.db.backends.base.base import BaseDatabaseWrapper

_REFUSAL = "'The audit table is append-only'"
_INSTALL = {
    "sqlite": [
        f"CREATE TRIGGER IF NOT EXISTS consents_audit_no_{name} BEFORE {event} ON consents_audit {condition} "
        f"BEGIN SELECT RAISE(ABORT, {_REFUSAL}); END"
        for name, event, condition in (
            ("update", "UPDATE", ""),
            ("delete", "DELETE", ""),
            # INSERT OR REPLACE deletes a row without firing the trigger above.
            ("replace", "INSERT", "WHEN EXISTS (SELECT 1 FROM consents_audit WHERE seq = NEW.seq)"),
        )
    ],
    "postgresql": [
        "CREATE OR REPLACE FUNCTION consents_audit_refuse() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = {_REFUSAL}; END $$",
        "CREATE OR REPLACE TRIGGER consents_audit_no_change BEFORE UPDATE OR DELETE OR TRUNCATE "
        "ON consents_audit FOR EACH STATEMENT EXECUTE FUNCTION consents_audit_refuse()",
    ],
}
_COUNT = {
    "sqlite": "SELECT count(*) = 3 FROM sqlite_master WHERE name GLOB 'consents_audit_no_*'",
    "postgresql": "SELECT count(*) = 1 FROM pg_trigger "
    "WHERE tgrelid = to_regclass('consents_audit') AND tgname = 'consents_audit_no_change' "
    "AND tgenabled IN ('O', 'A')",
}


def install(connection: BaseDatabaseWrapper) -> None:
    with connection.cursor() as cursor:
        for statement in _INSTALL[connection.vendor]:
            cursor.execute(statement)


def are_installed(connection: BaseDatabaseWrapper) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(_COUNT[connection.vendor])
        return bool(cursor.fetchone()[0])
