import argparse
import json
import sys
import tempfile

from .run import drill

parser = argparse.ArgumentParser(
    prog="make drill ARGS=", description="Uses the PostgreSQL in DATABASE_URL, or SQLite."
)
parser.add_argument("--revocations", type=int, default=1000)
parser.add_argument("--seed", type=int, default=1)
options = parser.parse_args()
with tempfile.TemporaryDirectory() as folder:
    report = drill(folder, options.revocations, options.seed)
print(json.dumps(report, indent=1))
sys.exit(any(report["violations"].values()))
