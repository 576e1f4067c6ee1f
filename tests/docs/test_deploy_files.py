"""The files that an operator copies, each checked by its own tool."""

import json
import re
import shutil
import subprocess
import sys
import tomllib

import pytest

import consentdash
from tests.support.cast import METRICS
from tests.support.docs import ROOT, example
from tests.support.environment import FEATURES
from tests.support.tools import program

RULES = ROOT / "docs" / "deploy" / "prometheus-rules.yml"


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


@pytest.mark.before_release
def test_the_prometheus_rules_fire_when_they_should():
    run(program("promtool"), "check", "rules", RULES)
    run(program("promtool"), "test", "rules", ROOT / "tests" / "monitoring" / "prometheus-rules-test.yml")


def test_the_rules_name_only_metrics_that_we_give(client, installed):
    given = client.get("/metrics", headers=METRICS).text
    assert all(f"# TYPE {name} " in given for name in re.findall(r"consentdash_\w+", RULES.read_text()))


def test_the_version_is_the_same_everywhere(viewer):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert consentdash.__version__ == version
    assert f"consentdash {version}" in viewer.get("/staff/").text
    assert (
        f'consentdash_build_info{{version="{version}"}} 1.0' in viewer.get("/metrics", headers=METRICS).text
    )


@pytest.mark.before_release
def test_the_systemd_unit(tmp_path):
    unit = (ROOT / "docs" / "deploy" / "consentdash.service").read_text()
    (copy := tmp_path / "consentdash.service").write_text(
        unit.replace("/opt/consentdash/bin/consentdash", sys.executable)
    )
    assert "consentdash.service" not in run(program("systemd-analyze"), "verify", copy).stderr


@pytest.mark.parametrize("flags, services", [([], set()), (["--profile", "tls"], {"caddy"})])
@pytest.mark.before_release
def test_compose_with_the_example_settings(tmp_path, flags, services):
    shutil.copy(ROOT / "compose.yaml", tmp_path)
    settings = (ROOT / ".env.example").read_text()
    (tmp_path / ".env").write_text(settings.replace("#POSTGRES_PASSWORD=", "POSTGRES_PASSWORD=any/thing"))
    config = run(program("docker-compose"), *flags, "config", "--format", "json", cwd=tmp_path, env={})
    found = json.loads(config.stdout)["services"]
    assert found.keys() == {"dashboard", "database"} | services
    assert found["dashboard"]["environment"]["PGPASSWORD"] == "any/thing"


@pytest.fixture
def composed(tmp_path):
    shutil.copy(ROOT / "compose.yaml", tmp_path)
    (tmp_path / ".env").write_text("POSTGRES_PASSWORD='pa$word9 #1'\nFISKIL_CLIENT_SECRET=pa$word9 #1\n")
    config = run(
        program("docker-compose"), "--profile", "tls", "config", "--format", "json", cwd=tmp_path, env={}
    )
    return json.loads(config.stdout.replace("$$", "$"))  # It prints each $ twice.


@pytest.mark.before_release
def test_compose_keeps_secrets_whole(composed):
    environment = composed["services"]["dashboard"]["environment"]
    assert environment["FISKIL_CLIENT_SECRET"] == environment["PGPASSWORD"] == "pa$word9 #1"


@pytest.mark.before_release
def test_compose_rotates_every_log(composed):
    assert all(each["logging"]["options"]["max-size"] for each in composed["services"].values())


@pytest.mark.before_release
def test_compose_gives_us_a_role_that_is_not_the_superuser(composed):
    database = composed["services"]["database"]
    assert "POSTGRES_USER" not in database["environment"]
    [script] = database["configs"]
    assert script["target"].startswith("/docker-entrypoint-initdb.d/")
    assert "CREATE ROLE consentdash LOGIN PASSWORD" in composed["configs"][script["source"]]["content"]


@pytest.mark.before_release
def test_compose_opens_a_volume_that_version_0_2_made(composed):
    """The first-start script does not run there, so its role, database and folder must still serve."""
    services = composed["services"]
    [volume] = services["database"]["volumes"]
    assert (
        services["dashboard"]["environment"]["DATABASE_URL"] == "postgres://consentdash@database/consentdash"
    )
    assert services["database"]["image"] == "postgres:18"
    assert (volume["source"], volume["target"]) == ("database", "/var/lib/postgresql")


def test_the_example_settings_pass_doctor_once_filled_in(product, mail):
    own = {"EMAIL_URL": f"smtp://127.0.0.1:{mail.port}", "DATABASE_URL": ""}
    secrets = {"CONSENTDASH_SECRET_KEY": "s" * 40, "CONSENTDASH_EVENTS_SECRET": "whsec_" + "e" * 40}
    settings = dict(re.findall(r"^#?(\w+)=(.*)$", (ROOT / ".env.example").read_text(), re.MULTILINE))
    filled = {name: value or (FEATURES | secrets).get(name, "") for name, value in settings.items()}
    result = product.run("doctor", "--strict", **filled | own)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.before_release
def test_the_prometheus_settings_in_the_docs(tmp_path):
    shutil.copy(RULES, tmp_path)
    (tmp_path / "prometheus.yml").write_text(example("alerts.md", "prometheus.yml"))
    run(program("promtool"), "check", "config", tmp_path / "prometheus.yml")
