"""Every call to the provider."""

from typing import Any

import requests

from consents.fiskil.transport import without_netrc

from .errors import ProviderProblem

TIMEOUT = 10


def call(what: str, url: str, method: str = "GET", **options: Any) -> tuple[int, dict[str, Any]]:
    """The status, and the JSON object or an empty one. `what` names the place in an error."""
    options.setdefault("auth", without_netrc(url))
    # A redirect would carry our secret somewhere else.
    options["allow_redirects"] = method == "GET"
    try:
        response = requests.request(method, url, timeout=TIMEOUT, **options)
    except requests.RequestException as error:
        raise ProviderProblem(f"{what} could not be reached ({type(error).__name__}).") from None
    try:
        content = response.json()
    except ValueError:
        content = None
    return response.status_code, content if isinstance(content, dict) else {}
