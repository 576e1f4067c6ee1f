"""DATABASE_URL as Django's settings. The parser raises ValueError with the remedy."""

import warnings
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured
from environ import Env

from .environment import password_in_url
from .parsers import switch

SQLITE, POSTGRESQL = "django.db.backends.sqlite3", "django.db.backends.postgresql"

_DEFAULTS = {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
_DEFAULT_OPTIONS: dict[str, dict[str, Any]] = {
    POSTGRESQL: {"connect_timeout": 5},
    SQLITE: {
        "transaction_mode": "IMMEDIATE",
        "timeout": 20,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    },
}
_SQLITE_OPTIONS = {*_DEFAULT_OPTIONS[SQLITE], "cached_statements", "check_same_thread", "uri"}
_DJANGO_OPTIONS = {"assume_role", "isolation_level", "prepare_threshold", "server_side_binding"}
# Hosting providers add these for other languages' drivers. They ask for nothing that we need to do.
_IGNORED_OPTIONS = {"pgbouncer", "connection_limit", "pool_timeout", "statement_cache_size", "supa"}
_WHOLE_NUMBERS = ("connect_timeout", "timeout", "cached_statements", "isolation_level", "prepare_threshold")


def sqlite_file(path: Path) -> dict[str, Any]:
    return _with_defaults({"ENGINE": SQLITE, "NAME": path})


def database(url: str) -> dict[str, Any]:
    config: dict[str, Any] = {}
    with suppress(ValueError, ImproperlyConfigured), warnings.catch_warnings(action="ignore"):
        config = Env.db_url_config(url)
    engine, name = config.get("ENGINE"), config.get("NAME", "")
    # A / in the password ends the host early, and leaves the rest of the address in the name.
    is_cut_short = engine == POSTGRESQL and "@" in name and not config["USER"]
    if engine not in (SQLITE, POSTGRESQL) or name in ("", ":memory:") or is_cut_short:
        raise ValueError(
            "use postgres://user:password@host/name or sqlite:////path/to/file; "
            "in a password, write / as %2F, # as %23 and ? as %3F"
        )
    options = config.setdefault("OPTIONS", {})
    if engine == POSTGRESQL:
        with suppress(ValueError):  # django-environ has its own way with an address that Python cannot split.
            if typed := urlsplit(url).password:
                config["PASSWORD"] = password_in_url(typed)
        _translate_for_postgresql(options)
        # A pooler loses a cursor between transactions. Long lists are read with `in_batches` instead.
        config["DISABLE_SERVER_SIDE_CURSORS"] = True
    _check_options(config, _SQLITE_OPTIONS if engine == SQLITE else _postgresql_options(config))
    return _with_defaults(config)


def _with_defaults(config: dict[str, Any]) -> dict[str, Any]:
    return _DEFAULTS | config | {"OPTIONS": _DEFAULT_OPTIONS[config["ENGINE"]] | config.get("OPTIONS", {})}


def _translate_for_postgresql(options: dict[str, Any]) -> None:
    for name in _IGNORED_OPTIONS:
        options.pop(name, None)
    for name in ("schema", "currentSchema", "search_path"):
        if options.pop(name, "public") != "public":
            raise ValueError(
                f"the option {name} can only be public; for another schema, leave it out and run "
                "ALTER ROLE … SET search_path"
            )
    if "ssl" in options:
        asked = str(options.pop("ssl")).lower()
        try:
            options.setdefault("sslmode", "require" if asked == "require" or switch(asked) else "disable")
        except ValueError:
            raise ValueError("replace the option ssl with sslmode, such as sslmode=require") from None


def _postgresql_options(config: dict[str, Any]) -> set[str]:
    if not find_spec("psycopg"):
        raise ValueError("PostgreSQL needs the postgres extra, so install consentdash[postgres]")
    from psycopg.pq import Conninfo

    known = _DJANGO_OPTIONS | {option.keyword.decode() for option in Conninfo.get_defaults()}
    can_use_djangos_pool = find_spec("psycopg_pool") and config.get("CONN_MAX_AGE") == 0
    return known | {"pool"} if can_use_djangos_pool else known


def _check_options(config: dict[str, Any], known: set[str]) -> None:
    for name, value in config["OPTIONS"].items():
        if name not in known:
            raise ValueError(f"the option {name} is not one that this database's driver knows, so remove it")
        if name in _WHOLE_NUMBERS and not isinstance(value, int):
            raise ValueError(f"the option {name} must be a whole number")
    if not isinstance(config.get("CONN_MAX_AGE"), int | float | None):
        raise ValueError("the option conn_max_age must be a number of seconds")
