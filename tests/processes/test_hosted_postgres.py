"""`doctor` and `serve`, on databases that are set up as hosting providers and their customers do it."""

import os
import re
import uuid
from urllib.parse import urlsplit

import pytest

pytestmark = pytest.mark.skipif("DATABASE_URL" not in os.environ, reason="needs PostgreSQL")


@pytest.fixture
def new_role(product):
    """Gives its name, and the setting that signs in as it."""

    def make(options=""):
        name = f"role_{uuid.uuid4().hex}"
        product.query(f"CREATE ROLE {name} LOGIN {options}")
        product.query(f"GRANT ALL ON DATABASE {product.database} TO {name}")
        parts = urlsplit(product.direct_url)
        return name, {"DATABASE_URL": parts._replace(netloc=f"{name}@{parts.hostname}:{parts.port}").geturl()}

    return make


def fix(result):
    assert result.returncode == 1
    assert "Traceback" not in result.stderr
    [line] = [line for line in result.stdout.splitlines() if line.startswith("FIX")]
    return line


def test_a_role_that_cannot_make_tables_is_told_the_grant_that_works(product, new_role):
    product.query("REVOKE CREATE ON SCHEMA public FROM PUBLIC")  # The default since PostgreSQL 15.
    _, as_role = new_role()
    [grant] = re.findall('GRANT .*"', fix(product.run("doctor", **as_role)))
    [line] = product.run("serve", **as_role).stderr.splitlines()
    assert grant in line
    product.query(grant)
    assert product.run("doctor", "--strict", **as_role).returncode == 0
    assert not product.query("SELECT 1 FROM pg_tables WHERE schemaname = 'public'")
    product.serve("--no-worker", **as_role)


def test_tables_of_another_role_and_a_read_only_database(product, new_role):
    product.run("migrate")
    name, as_role = new_role()
    assert "another role owns our tables" in fix(product.run("doctor", **as_role))
    product.query(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {name}")
    product.query(re.search('GRANT .*"', fix(product.run("doctor", **as_role)))[0])
    product.query(f"REVOKE UPDATE, DELETE ON consents_audit FROM {name}")
    assert product.run("doctor", "--strict", **as_role).returncode == 0
    product.query(f"ALTER ROLE {name} SET default_transaction_read_only = on")
    assert "read-only" in fix(product.run("doctor", **as_role))


def test_a_role_with_one_connection_and_another_apps_tables(product, new_role):
    _, as_role = new_role("SUPERUSER")
    product.query("CREATE TABLE django_session (id integer)")
    assert "another app's tables" in fix(product.run("doctor", **as_role))
    _, as_role = new_role("CONNECTION LIMIT 1")
    assert "too many connections" in fix(product.run("doctor", **as_role))


def test_each_of_two_schemas_is_judged_by_its_own_trigger(product, new_role):
    (first, as_first), (second, as_second) = new_role(), new_role()
    for name, as_role in ((first, as_first), (second, as_second)):
        product.query(f"CREATE SCHEMA {name} AUTHORIZATION {name}")
        product.run("migrate", **as_role)
    assert product.run("doctor", **as_first).returncode == 0
    product.query(f"DROP TRIGGER consents_audit_no_change ON {first}.consents_audit")
    assert "triggers are gone" in fix(product.run("doctor", **as_first))


@pytest.mark.parametrize("outsider", ["anon", "PUBLIC"])
def test_tables_that_outsiders_can_read_get_a_warning_whose_remedy_works(product, outsider):
    product.query("DO $$ BEGIN CREATE ROLE anon; EXCEPTION WHEN duplicate_object THEN END $$")
    product.query(f"ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO {outsider}")
    assert f"warn Our tables are granted to {outsider}" in product.run("doctor").stdout
    product.run("migrate")
    warned = product.run("doctor", "--strict")
    assert warned.returncode == 1
    product.query(re.search("REVOKE .*;", warned.stdout)[0])
    assert product.run("doctor", "--strict").returncode == 0
