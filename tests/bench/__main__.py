import argparse
import os
import platform
import tempfile
from functools import partial
from pathlib import Path

from consents.sandbox import StandIn

from . import bulk, frame, pages, reconcile, reports, revoke_file, scale, webhooks, writes

PARTS = {
    "pages": pages.run,
    "frame": frame.run,
    "webhooks": webhooks.run,
    "writes": writes.run,
    "reconcile": reconcile.run,
    "scale": scale.run,
    "reports": reports.run,
    "bulk": bulk.run,
    "preview": revoke_file.preview,
    "revoke-file": revoke_file.run,
}

parser = argparse.ArgumentParser(prog="make bench ARGS=")
parser.add_argument("--only", choices=PARTS)
parser.add_argument("--consents", type=int, default=scale.LARGE, help="the larger size of `scale`")
options = parser.parse_args()
PARTS["scale"] = partial(scale.run, large=options.consents)
database = "PostgreSQL" if "DATABASE_URL" in os.environ else "SQLite"
print(f"{database}, Python {platform.python_version()}, {os.cpu_count()} cores\n")
print("| Measure | Figures | Result | Target |\n|---|---|---|---|")
for name in [options.only] if options.only else PARTS:
    with tempfile.TemporaryDirectory() as folder:
        PARTS[name](Path(folder), StandIn().start())
