import os
import re
import subprocess
import sys
import venv

import pytest

from tests.support.cast import OWNER
from tests.support.docs import ROOT
from tests.support.product import Product
from tests.support.visitors import Visitor, consumer_at


@pytest.mark.skipif("DATABASE_URL" in os.environ, reason="the run on SQLite covers packaging")
def test_the_wheel_runs_demo_and_serve_from_an_empty_folder(tmp_path, fiskil):
    def run(*command):
        subprocess.run(command, check=True, cwd=tmp_path)

    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    venv.create(tmp_path / "venv", symlinks=True)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        tmp_path / "venv/bin/python",
        "--disable-pip-version-check",
    ]
    # Only what the wheel itself asks for, so that a missing dependency shows.
    run(*pip, "install", "--quiet", "-c", ROOT / "requirements.lock", *tmp_path.glob("*.whl"))
    (empty := tmp_path / "empty").mkdir()
    fiskil.add(OWNER)
    asks_for_demo = {"DJANGO_SETTINGS_MODULE": "consentdash.demo.settings"}
    with Product(
        empty, fiskil, program=[tmp_path / "venv/bin/consentdash"], CONSENTDASH_DATA_DIR=""
    ) as product:
        demo, server = product.serve(command="demo"), product.serve(**asks_for_demo)
        for visitor, words in (
            (Visitor(demo.url), "Alex Example"),
            (consumer_at(server.url, OWNER), "Bunyip Bank"),
        ):
            page = visitor.get("/").text
            assets = re.findall(r'"(/static/[^"]+)"', page)
            assert words in page
            assert len(assets) >= 6
            assert all(visitor.get(asset).ok for asset in [*assets, "/embed.js", "/static/embed.d.ts"])
        assert Visitor(server.url).get("/demo/").status_code == 404
