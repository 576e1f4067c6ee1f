import pytest

from consentdash.config.databases import database
from consentdash.config.mail import mail_server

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


@pytest.mark.parametrize(
    ("typed", "read"),
    [("ab%cdEf", "ab%cdEf"), ("ab%00", "ab%00"), ("50%", "50%"), ("a%2Fb%25", "a/b%"), ("cl%C3%A9", "clé")],
)
def test_a_percent_sign_that_escapes_nothing_is_part_of_the_password(typed, read):
    assert database(f"postgres://user:{typed}@host/name")["PASSWORD"] == read
    assert mail_server(f"smtp+tls://user:{typed}@host")["EMAIL_HOST_PASSWORD"] == read
