"""Runs gunicorn, alone or beside a worker."""

import os
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

from django.conf import settings
from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication

from consents.services.worker import GRACE_SECONDS

from .supervisor import supervise

THREADS = 10  # Up to `fiskil_calls.MAX_WAITING` of them may be waiting for Fiskil.


def serve(host: str, port: int, *, with_worker: bool, when_ready: Callable[[], None]) -> None:
    options = {
        "bind": f"[{host}]:{port}" if ":" in host else f"{host}:{port}",
        "workers": settings.WEB_PROCESSES,
        "worker_class": "gthread",
        "threads": THREADS,
        "keepalive": settings.KEEP_ALIVE_SECONDS,
        "preload_app": True,
        "graceful_timeout": GRACE_SECONDS,
        "limit_request_line": 8190,
        # The Cookie header also carries whatever other sites of the same domain have set.
        "limit_request_field_size": 64 * 1024,
        "forwarded_allow_ips": "",  # `proxies` decides whom to believe.
        "control_socket_disable": True,
        "logconfig_dict": settings.LOGGING,
        "when_ready": lambda arbiter: when_ready(),
    }
    gunicorn = _Application(options)
    gunicorn.wsgi()  # Loads the app here, so that a fault in it stops `serve` instead of being retried.
    if with_worker:
        supervise(gunicorn.run, _become_worker, GRACE_SECONDS + 2)
    else:
        gunicorn.run()


def _become_worker() -> None:
    # The program that started us, whether that is `consentdash` or `manage.py`.
    program = sys.orig_argv[1 : len(sys.orig_argv) - len(sys.argv) + 1]
    os.execv(sys.executable, [sys.executable, *program, "worker", "--parent", str(os.getppid())])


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
