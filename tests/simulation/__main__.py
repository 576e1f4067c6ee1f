import argparse
import os
import sys
import time

import django

parser = argparse.ArgumentParser(
    prog="make simulate ARGS=", description="Uses the PostgreSQL in DATABASE_URL, or SQLite."
)
parser.add_argument("--seed", type=int, default=1, help="of the first history; each next one adds 1")
parser.add_argument("--histories", type=int, default=1000)
parser.add_argument("--seconds", type=float, default=float("inf"), help="stop early after this long")
options = parser.parse_args()

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()

from django.db import connection  # noqa: E402

from consentdash.serving.preparation import collect_static  # noqa: E402

from .agreement import EXCUSES, excuses_used  # noqa: E402
from .history import play  # noqa: E402

collect_static()
if connection.vendor == "postgresql":
    connection.settings_dict["TEST"]["NAME"] = f"simulation_{os.getpid()}"
original_name = connection.settings_dict["NAME"]
connection.creation.create_test_db(verbosity=0, autoclobber=True, serialize=False)
started, played, failed = time.monotonic(), 0, 0
try:
    while played < options.histories and time.monotonic() - started < options.seconds:
        if report := play(options.seed + played):
            print(report, flush=True)
            failed += 1
        played += 1
finally:
    connection.creation.destroy_test_db(original_name, verbosity=0)
seconds = time.monotonic() - started
print(f"{connection.display_name}: {played} histories from {options.seed}, {failed} broken, {seconds:.0f} s")
for excuse in EXCUSES:
    print(f"Excused {excuses_used[excuse]} times: {excuse}")
sys.exit(failed > 0)
