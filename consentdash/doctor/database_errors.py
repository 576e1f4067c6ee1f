"""One line for an ordinary mistake with the database, in place of a traceback."""

import errno

from django.conf import settings
from django.db import DatabaseError, DataError, IntegrityError, InterfaceError
from django.db.migrations.exceptions import InconsistentMigrationHistory

MISTAKES = (DatabaseError, InterfaceError, InconsistentMigrationHistory)
OUR_OWN_FAULTS = (DataError, IntegrityError)

# PostgreSQL's codes.
_NOT_ALLOWED, _NO_SCHEMA, _READ_ONLY, _NAME_IS_TAKEN = "42501", "3F000", "25006", "42P07"
_DISK_FULL = "53100"

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
FULL_DISK = "the disk is full, so free some space or enlarge it"
DAMAGED_FILE = (
    "the database file is damaged, so restore a backup into an empty data folder, "
    "where no old -wal file lies beside it"
)


def explain(error: Exception) -> str:
    code, cause = _code_and_cause(error)
    if code == _READ_ONLY:
        remedy = "the database is read-only, so point DATABASE_URL at the primary"
    elif code == _NO_SCHEMA or (code == _NOT_ALLOWED and "for schema" in cause):
        schema = "public" if code == _NO_SCHEMA else cause.rpartition(" ")[2]
        grant = f'GRANT USAGE, CREATE ON SCHEMA {schema} TO "{role()}"'
        remedy = f"our role cannot make tables, so have the database's owner run {grant}"
    elif code == _NOT_ALLOWED:
        remedy = ownership_remedy()
    elif code == _NAME_IS_TAKEN or isinstance(error, InconsistentMigrationHistory):
        remedy = (
            "another app's tables are in this database, so give consentdash a database or schema of its own"
        )
    elif code in (_DISK_FULL, "SQLITE_FULL"):
        remedy = FULL_DISK
    elif code.startswith("SQLITE_IOERR"):
        remedy = "the disk is full or failing, so check its free space"
    elif code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        remedy = DAMAGED_FILE
    else:
        remedy = "the database cannot be used, so check DATABASE_URL"
    return f"{remedy}: {cause}"


def role() -> str:
    return str(settings.DATABASES["default"].get("USER") or "our_role")


def ownership_remedy() -> str:
    return (
        "another role owns our tables, so use that role in DATABASE_URL, or run "
        f'ALTER TABLE … OWNER TO "{role()}" for each'
    )


def _code_and_cause(error: BaseException) -> tuple[str, str]:
    """Django wraps the driver's error, sometimes twice."""
    inner: BaseException | None = error
    while inner and not _code_of(inner):
        inner = inner.__cause__ or inner.__context__
    return _code_of(inner), str(inner or error).partition("\n")[0]


def _code_of(error: BaseException | None) -> str:
    return getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", None) or ""
