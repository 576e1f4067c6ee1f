import json
import os
import subprocess
import sys

from tests.support.docs import ROOT


def test_a_short_fault_drill(tmp_path):
    # Other tests are using the PostgreSQL that we were given, so the drill gets another to crash.
    has_own_postgres = bool(os.environ.get("DATABASE_URL") and os.environ.get("TEST_POSTGRES_STOP"))
    wrappers = [".ci/with-postgres"] if has_own_postgres else []
    if has_own_postgres and os.environ.get("TEST_POOLER_PORT"):
        wrappers.append(".ci/with-pooler")
    drill = [sys.executable, "-m", "tests.drill", "--revocations", "60", "--log", tmp_path / "log"]
    finished = subprocess.run([*wrappers, *drill], cwd=ROOT, capture_output=True, text=True)

    assert finished.stdout, finished.stderr
    report = json.loads(finished.stdout)
    assert report["violations"] == dict.fromkeys(report["violations"], 0), report
    assert len(report["requests"]) == 7
    assert report["disposal reports"]
    assert report["batch rows"]["Revoked"] >= 2
    assert report["kills"].keys() >= {"web_process", "worker", "server"}
    assert report["kills"].get("database", 0) == int(has_own_postgres)
    assert any(ending.startswith("503") for ending in report["tries"]) == has_own_postgres
