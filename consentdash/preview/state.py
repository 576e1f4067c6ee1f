from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from consents.display.email_content import Content

# Between them, these bring out the sentences that the operator's own settings hide.
ALL_SET = {
    "CONNECT": "fiskil",
    "APP_URL": "https://app.example/",
    "SUPPORT_CONTACT": "help@app.example",
    "POLICY_URL": "https://app.example/policy",
    "COMPLAINTS_URL": "https://app.example/complaints",
    "LEGAL_NAME": "Pretend Pocket",
    "ACCREDITATION": "ADR000000",
    "PURPOSE": "…",
    "COLLECTION_FREQUENCY": "…",
}
NONE_SET = dict.fromkeys([*ALL_SET, "APP_NAME", "SIGN_IN_URL"], "")


class State(NamedTuple):
    name: str  # Of its file.
    title: str
    draw: Callable[[], str | Content]
    settings: Mapping[str, Any] = {}  # Those that it needs, whatever the operator's are.
