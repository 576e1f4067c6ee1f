"""gunicorn, with the job worker as one more child that it keeps alive."""

import logging
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

from django.conf import settings
from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter

from consents.services.worker.loop import GRACE_SECONDS

logger = logging.getLogger(__name__)

THREADS = 10  # Up to `upstream.MAX_WAITING` of them may be waiting for Fiskil.


def serve(host: str, port: int, *, with_worker: bool, when_ready: Callable[[], None]) -> None:
    options = {
        "bind": f"[{host}]:{port}" if ":" in host else f"{host}:{port}",
        "workers": settings.WEB_PROCESSES,
        "worker_class": "gthread",
        "threads": THREADS,
        "preload_app": True,
        "graceful_timeout": GRACE_SECONDS,
        "limit_request_line": 8190,
        "forwarded_allow_ips": "",  # `proxies` decides whom to believe.
        "control_socket_disable": True,
        "logconfig_dict": settings.LOGGING,
        "when_ready": lambda arbiter: when_ready(),
    }
    (_ArbiterWithWorker if with_worker else Arbiter)(_Application(options)).run()


class _Application(BaseApplication):  # type: ignore[misc]
    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        application = import_module("consentdash.wsgi").application
        get_resolver().check()  # Imports every view once, before the fork shares the memory.
        connections.close_all()
        return application


class _ArbiterWithWorker(Arbiter):  # type: ignore[misc]
    job_worker: subprocess.Popen[bytes] | None = None

    def manage_workers(self) -> None:
        super().manage_workers()
        if self.job_worker and self.job_worker.poll() is None:
            return
        if self.job_worker:
            logger.error("The job worker died; starting another")
        # The program that started us, whether that is `consentdash` or `manage.py`.
        program = sys.orig_argv[1 : len(sys.orig_argv) - len(sys.argv) + 1]
        self.job_worker = subprocess.Popen([sys.executable, *program, "worker", "--parent", str(os.getpid())])

    def stop(self, graceful: bool = True) -> None:
        if self.job_worker:
            self.job_worker.terminate()
        super().stop(graceful)
        if self.job_worker:
            with suppress(subprocess.TimeoutExpired):
                self.job_worker.wait(GRACE_SECONDS + 1)
            self.job_worker.kill()
