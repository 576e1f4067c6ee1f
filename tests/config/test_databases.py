import pytest

from consentdash.config.databases import database

POSTGRES = "postgres://user:hunter2@host/name"


@pytest.mark.parametrize(
    ("query", "options"),
    [
        ("pgbouncer=true&connection_limit=1&schema=public", {}),
        ("sslmode=require&channel_binding=require", {"sslmode": "require", "channel_binding": "require"}),
        ("ssl=true", {"sslmode": "require"}),
        ("ssl=true&sslmode=verify-full", {"sslmode": "verify-full"}),
        ("connect_timeout=30&conn_max_age=0", {"connect_timeout": 30}),
    ],
)
def test_the_options_that_providers_add_just_work(query, options):
    assert database(f"{POSTGRES}?{query}")["OPTIONS"] == {"connect_timeout": 5} | options


@pytest.mark.parametrize(
    ("url", "remedy"),
    [
        (f"{POSTGRES}?schema=consents", "the option schema can only be public"),
        (f"{POSTGRES}?sslaccept=strict", "the option sslaccept is not one"),
        (f"{POSTGRES}?pool=5", "the option pool is not one"),
        (f"{POSTGRES}?ssl=sometimes", "with sslmode"),
        (f"{POSTGRES}?connect_timeout=5s", "connect_timeout must be a whole number"),
        (f"{POSTGRES}?conn_max_age=long", "conn_max_age must be a number"),
        ("sqlite:////data/db.sqlite3?sslmode=require", "the option sslmode is not one"),
        ("postgres://user:hunter2/x@host/name", "write / as %2F"),
        ("postgres://user:12/hunter2@host/name", "write / as %2F"),
    ],
)
def test_anything_else_is_named_without_the_password(url, remedy):
    with pytest.raises(ValueError, match=remedy) as raised:
        database(url)
    assert "hunter2" not in str(raised.value)
