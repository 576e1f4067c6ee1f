"""Runs the image as a strict platform would: another uid, a read-only root, and only /data to write to."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.support.docs import ROOT

IMAGE = "consentdash"
USER = "12345:0"


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def find():
    """A Docker client is often there without its engine, so each is asked whether it works."""
    for name in os.environ.get("ENGINE", "docker podman buildah").split():
        if shutil.which(name) and subprocess.run([name, "info"], capture_output=True).returncode == 0:
            return Buildah() if name == "buildah" else Engine(name)
    sys.exit("This needs a working Docker, Podman or Buildah.")


class Engine:
    """Docker or Podman. The container shares the machine's network, to reach the stand-in on loopback."""

    def __init__(self, name):
        self.name = name

    def build(self, flags):
        keeps_health_check = [] if self.name == "docker" else ["--format", "docker"]
        subprocess.run([self.name, "build", *keeps_health_check, *flags, "-t", IMAGE, ROOT], check=True)

    @contextmanager
    def serving(self, settings):
        flags = ["--detach", "--rm", "--read-only", "--user", USER, "--network", "host"]
        flags += [f"--env={name}={value}" for name, value in settings.items()]
        self.container = output(self.name, "run", *flags, IMAGE)
        try:
            yield
        finally:
            output(self.name, "stop", self.container)

    def run(self, *command):
        return subprocess.run([self.name, "exec", self.container, *command], capture_output=True, text=True)

    def health_check(self):
        [details] = json.loads(output(self.name, "inspect", self.container))
        return details["Config"]["Healthcheck"]["Test"][1:]


class Buildah(Engine):
    """`buildah run` is too lenient about permissions, so this uses chroot. It needs root."""

    def __init__(self):
        super().__init__("buildah")

    @contextmanager
    def serving(self, settings):
        self.config = json.loads(output("buildah", "inspect", "--type", "image", IMAGE))["Docker"]["config"]
        self.environment = dict(line.split("=", 1) for line in self.config["Env"]) | settings
        container = output("buildah", "from", "--pull-never", IMAGE)
        self.root = Path(output("buildah", "mount", container))
        self.root.chmod(0o755)
        server = subprocess.Popen(self._inside(*self.config["Entrypoint"], *self.config["Cmd"]))
        try:
            yield
        finally:
            server.terminate()
            server.wait()
            output("buildah", "rm", container)

    def run(self, *command):
        return subprocess.run(self._inside(*command), capture_output=True, text=True)

    def health_check(self):
        return self.config["Healthcheck"]["Test"][1:]

    def _inside(self, *command):
        root, data = shlex.quote(str(self.root)), shlex.quote(f"{self.root}/data")
        mounts = [
            f"mount --bind {root} {root}",
            f"mount --bind {data} {data}",
            f"mount --rbind /dev {root}/dev",
            f"mount -o remount,bind,ro {root}",
        ]
        settings = [f"{name}={value}" for name, value in self.environment.items()]
        enter = [
            "chroot",
            f"--userspec={USER}",
            str(self.root),
            "/usr/bin/env",
            "-i",
            "-C",
            "/data",
            *settings,
        ]
        return ["unshare", "--mount", "sh", "-ec", "; ".join([*mounts, 'exec "$@"']), "sh", *enter, *command]
