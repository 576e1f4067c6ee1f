"""The product's own settings, from an environment that can only reach loopback."""

import atexit
import os
import shutil
import tempfile

from tests.support.environment import FEATURES, without_operator_settings

_folder = tempfile.mkdtemp(prefix="consentdash-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
_environment = without_operator_settings() | FEATURES | {"CONSENTDASH_DATA_DIR": _folder}
if "DATABASE_URL" in os.environ:
    _environment["DATABASE_URL"] = os.environ["DATABASE_URL"]
os.environ.clear()
os.environ.update(_environment)

from consentdash.settings import *  # noqa: E402, F403
from consentdash.settings import DATABASES  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, because threads and locking behave differently in memory.
    DATABASES["default"]["TEST"] = {"NAME": f"{_folder}/test.sqlite3"}
DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
