import re
import shutil
import subprocess

import pytest
import yaml

from consents.views import errors
from tests.support.docs import ROOT
from tests.support.node import with_packages


@pytest.mark.slow
def test_typescript_narrows_events_error_names_and_the_tag(tmp_path):
    tools = with_packages()
    programs = tools / "node_modules" / ".bin"
    shutil.copy(tools / "narrowing.ts", tmp_path)
    generate = [programs / "openapi-typescript", ROOT / "docs" / "openapi.yaml", "-o", "api.d.ts"]
    subprocess.run(generate, cwd=tmp_path, check=True)
    options = ["--noEmit", "--strict", "--target", "es2022", "--module", "nodenext"]
    check = [programs / "tsc", *options, "narrowing.ts", ROOT / "static" / "embed.d.ts"]
    result = subprocess.run(check, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "")


def test_the_openapi_file_lists_every_name_of_an_error():
    source = "".join(path.read_text() for path in (ROOT / "consents").rglob("*.py"))
    special = re.findall(r'(?:Conflict\(|as_json\(409, .*name=)"(\w+)"', source)
    schemas = yaml.safe_load((ROOT / "docs" / "openapi.yaml").read_text())["components"]["schemas"]
    assert set(schemas["ErrorName"]["enum"]) == {*errors._NAMES.values(), *special}
