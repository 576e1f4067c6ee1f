import subprocess
import sys
from pathlib import Path

from tests.support.cast import API, OWNER
from tests.support.docs import ROOT


def test_the_running_api_keeps_to_its_document(product, fiskil):
    example = fiskil.add(OWNER, arrangement_id="example-arrangement")
    fiskil.add(OWNER, active=False), fiskil.add(OWNER, expires_at=None, duration=None, institution_name=None)
    command = [Path(sys.executable).with_name("schemathesis"), "run", ROOT / "docs" / "openapi.yaml"]
    command += ["--url", product.serve().url, "--header", f"Authorization: {API['Authorization']}"]
    # The schema cannot say "not blank, 800 bytes at most", so some ids that it allows are rightly refused.
    command += [
        "--phases",
        "examples,coverage,fuzzing",
        "--seed",
        "1",
        "--max-examples",
        "25",
        "--checks",
        "all",
        "--exclude-checks",
        "positive_data_acceptance",
    ]
    result = subprocess.run(command, cwd=product.folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    assert not example["active"]
