"""What a hosted PostgreSQL may do to our tables without our asking."""

from collections.abc import Iterator

from django.apps import apps
from django.db import connection

# Supabase gives these two roles to anybody who has the project's public key, or signs up.
_OUTSIDERS = "(grantee = 0 OR grantee::regrole::text IN ('anon', 'authenticated'))"
_NAME = "CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END"
_GRANTED = f"""
    SELECT DISTINCT {_NAME}, current_schema() FROM pg_class, aclexplode(relacl)
    WHERE relname = ANY(%s) AND pg_table_is_visible(pg_class.oid) AND NOT relrowsecurity AND {_OUTSIDERS}
    ORDER BY 1"""  # noqa: S608
_TO_BE_GRANTED = f"""
    SELECT DISTINCT {_NAME}, current_schema() FROM pg_default_acl, aclexplode(defaclacl)
    WHERE defaclobjtype = 'r' AND pg_get_userbyid(defaclrole) = current_user AND {_OUTSIDERS}
      AND (defaclnamespace = 0 OR defaclnamespace::regnamespace::text = current_schema())
    ORDER BY 1"""  # noqa: S608


def our_tables() -> list[str]:
    """Those that exist so far."""
    ours = {"consents_cache", *(model._meta.db_table for model in apps.get_models())}
    return sorted(ours.intersection(connection.introspection.table_names()))


def warnings() -> Iterator[str]:
    if connection.vendor != "postgresql":
        return
    tables = our_tables()
    with connection.cursor() as cursor:
        cursor.execute(_GRANTED if tables else _TO_BE_GRANTED, [tables] if tables else None)
        granted = cursor.fetchall()
        cursor.execute("SHOW server_encoding")
        [encoding] = cursor.fetchone()
    if granted:
        roles, schema = ", ".join(role for role, _ in granted), granted[0][1]
        yield (
            f"Our tables are granted to {roles}, so people outside may be able to read or change them. "
            f"If this schema is ours alone, run REVOKE ALL ON ALL TABLES IN SCHEMA {schema} FROM {roles}; "
            f"ALTER DEFAULT PRIVILEGES IN SCHEMA {schema} REVOKE ALL ON TABLES FROM {roles};"
        )
    if encoding not in ("UTF8", "SQL_ASCII"):
        yield f"The database's encoding is {encoding}, which cannot store every name. Make one with UTF8."
