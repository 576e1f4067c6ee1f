"""The product at https://localhost:PORT/sharing, behind nginx as docs/deployment.md sets it up."""

from types import SimpleNamespace

from . import nginx
from .docs import example
from .neighbours import free_port

PATH = "/sharing"


def serve(product, **settings):
    """The host's own site is the folder `site`, at the root of the same origin."""
    port = free_port()
    origin = f"https://localhost:{port}"
    product.environment |= settings | {
        "CONSENTDASH_BASE_URL": origin + PATH,
        "CONSENTDASH_TRUSTED_PROXIES": "127.0.0.1",
        "CONSENTDASH_EMBED_ORIGINS": origin,
    }
    server = product.serve()
    (site := product.folder / "site").mkdir()
    block = example("deployment.md", "app.conf").replace("/srv/app", str(site))
    certificate = nginx.start(product, block, port, server.url)
    return SimpleNamespace(
        server=server, origin=origin, url=origin + PATH, site=site, certificate=certificate
    )
