import json
import uuid
from dataclasses import dataclass, field
from email.message import Message
from typing import Any


@dataclass
class Call:
    origin: str
    argument: str  # The decoded last part of the path.
    query: dict[str, str]
    headers: Message
    body: bytes


@dataclass
class Reply:
    status: int
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)


def as_json(content: Any, status: int = 200, media_type: str = "application/json") -> Reply:
    return Reply(status, json.dumps(content).encode(), {"Content-Type": media_type})


def as_html(page: str, status: int = 200) -> Reply:
    return Reply(status, page.encode(), {"Content-Type": "text/html; charset=utf-8"})


def error(status: int, name: str) -> Reply:
    content = {"id": f"err-{uuid.uuid4().hex[:8]}", "name": name, "message": name.replace("_", " ")}
    return as_json(content, status, "application/vnd.goa.error")
