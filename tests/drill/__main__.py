import argparse
import json
import sys
import tempfile
from pathlib import Path

from .run import drill

parser = argparse.ArgumentParser(
    prog="make drill ARGS=",
    description="Uses the PostgreSQL in DATABASE_URL, or SQLite. Crashes it only under .ci/with-postgres.",
)
parser.add_argument("--revocations", type=int, default=1000)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--log", type=Path, help="keep the servers' and workers' log in this file")
options = parser.parse_args()
if options.revocations < 10:
    parser.error("--revocations must be 10 or more")
with tempfile.TemporaryDirectory() as folder:
    if options.log:
        Path(folder, "log").symlink_to(options.log.resolve())
    report = drill(folder, options.revocations, options.seed)
print(json.dumps(report, indent=1))
sys.exit(any(report["violations"].values()))
