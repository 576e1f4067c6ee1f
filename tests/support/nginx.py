"""The real nginx, with the configuration that the manual gives."""

import os
import shutil
import socket
import subprocess
from contextlib import suppress

import pytest

from .certificates import certificate_for_localhost
from .docs import example
from .neighbours import eventually, free_port

NGINX = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
needs_nginx = pytest.mark.skipif(not NGINX, reason="nginx is not installed")


def serve_behind_nginx(product, edit=lambda block: block):
    """Starts both. The server gains `public`, nginx's https origin, and the `certificate` for that."""
    port = free_port()
    public = f"https://localhost:{port}"
    product.environment |= {"CONSENTDASH_BASE_URL": public, "CONSENTDASH_TRUSTED_PROXIES": "127.0.0.1"}
    server = product.serve()
    block = edit(example("deployment.md", "consentdash.conf"))
    server.public, server.certificate = public, start(product, block, port, server.url)
    return server


def start(product, block, port, upstream):
    """Runs a server block that is written as in the manual, and gives the path of its certificate."""
    folder = product.folder
    certificate, _ = certificate_for_localhost(folder)
    block = block.replace("listen 443", f"listen 127.0.0.1:{port}")
    block = block.replace("/etc/ssl", str(folder)).replace("http://127.0.0.1:8000", upstream)
    scratch = "".join(
        f"{kind}_temp_path {folder}/temp;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}"
        f" http {{ access_log off; {scratch}\n{block} }}"
    )
    command = [NGINX, "-e", "stderr", "-c", folder / "nginx.conf"]
    product.processes.append(subprocess.Popen(command, start_new_session=True))

    def is_listening():
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
            return True

    eventually(is_listening)
    return str(certificate)
