"""Runs the real program in processes of its own."""

import os
import signal
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import psycopg
import requests

from .docs import ROOT
from .environment import FEATURES, without_operator_settings
from .neighbours import eventually, free_port


class Product:
    """One installation: on a new database of the PostgreSQL that DATABASE_URL names, or else on SQLite."""

    def __init__(self, folder, fiskil, program=(sys.executable, str(ROOT / "manage.py")), **settings):
        self.folder = Path(folder)
        self.program = program
        self.processes = []
        self.log = self.folder / "log"
        self.postgres = os.environ.get("DATABASE_URL")
        self.environment = without_operator_settings() | FEATURES | {"FISKIL_BASE_URL": fiskil.url}
        self.environment |= {"CONSENTDASH_DATA_DIR": str(self.folder / "data")}
        self.environment.pop("DJANGO_SETTINGS_MODULE", None)
        if self.postgres:
            self.database = f"consentdash_{uuid.uuid4().hex}"
            self._administer(f"CREATE DATABASE {self.database}")
            self.direct_url = urlsplit(self.postgres)._replace(path=f"/{self.database}").geturl()
            self.environment["DATABASE_URL"] = through_pooler(self.direct_url)
        self.environment |= settings

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in self.processes:
            self.kill(process)
        if self.postgres:
            self._administer(f"DROP DATABASE {self.database} WITH (FORCE)")

    def run(self, *arguments, stdin="", **settings):
        options = {"cwd": self.folder, "env": self.environment | settings, "timeout": 600}
        return subprocess.run(
            [*self.program, *arguments], input=stdin, capture_output=True, text=True, **options
        )

    def spawn(self, *arguments, **settings):
        with self.log.open("a") as log:
            options = {"cwd": self.folder, "env": self.environment | settings, "start_new_session": True}
            self.processes.append(
                subprocess.Popen([*self.program, *arguments], stdout=log, stderr=log, **options)
            )
        return self.processes[-1]

    def serve(self, *flags, command="serve", port=None, wait=True, **settings):
        port = port or free_port()
        process = self.spawn(command, "--port", str(port), *flags, **settings)
        process.port, process.url = port, f"http://127.0.0.1:{port}"
        if wait:
            self.wait_for(process)
        return process

    def wait_for(self, process):
        def is_ready():
            assert process.poll() is None, self.log.read_text()
            with suppress(requests.RequestException):
                return requests.get(f"{process.url}/readyz", timeout=5).ok

        eventually(is_ready, 90)

    def kill(self, process):
        """With its children, and without warning."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def connect(self):
        if self.postgres:
            return psycopg.connect(self.direct_url, autocommit=True)
        return sqlite3.connect(self.folder / "data" / "db.sqlite3", timeout=60, isolation_level=None)

    def query(self, sql):
        with closing(self.connect()) as database:
            cursor = database.execute(sql)
            return cursor.fetchall() if cursor.description else []

    @contextmanager
    def database_down(self):
        self._administer(f"ALTER DATABASE {self.database} ALLOW_CONNECTIONS false")
        disconnect = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s"
        self._administer(disconnect, [self.database])
        yield
        self._administer(f"ALTER DATABASE {self.database} ALLOW_CONNECTIONS true")

    def _administer(self, sql, values=None):
        with psycopg.connect(self.postgres, autocommit=True) as database:
            database.execute(sql, values)


def through_pooler(url):
    """Unchanged unless the tests run under .ci/with-pooler."""
    port = os.environ.get("TEST_POOLER_PORT")
    return url.replace(f":{urlsplit(url).port}/", f":{port}/") if port else url


def descendants_of(process):
    """The process id and command line of each child and grandchild."""
    found = children_of(process)
    for pid in list(found):
        found |= children_of(SimpleNamespace(pid=pid))
    return found


def children_of(process):
    """Each child's process id and command line."""
    listing = subprocess.run(
        ["ps", "-ww", "-A", "-o", "ppid=,pid=,args="], capture_output=True, text=True
    ).stdout
    rows = (line.split(maxsplit=2) for line in listing.splitlines())
    return {int(pid): command for parent, pid, command in rows if int(parent) == process.pid}
