"""Every state of the consumer's pages, for the preview, the accessibility test and the screenshots."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.test import RequestFactory, override_settings
from markupsafe import Markup

from consents.display import data_language, standard_labels
from consents.models import Channel, EndUser, Installation, Pause
from consents.services.consumer import collection_log, printable
from consents.services.consumer.overview import Overview
from consents.views import errors, problems
from consents.views.consumer import browse, coming_back, embed, pages, sign_in, stop_all
from consents.views.consumer.visitors import View, Visitor

from . import people
from .people import consent, days, summary
from .state import ALL_SET, NONE_SET, State

_ASKS, _DELETES = {"ALWAYS_DELETES": False}, {"ALWAYS_DELETES": True}
_RETURNING = {"check_again": "/"}


def _request(path: str = "/") -> HttpRequest:
    return RequestFactory().get(path)


def _view(view: View, person: str, path: str = "/", **arguments: Any) -> str:
    return view(_request(path), Visitor([person], Channel.WEB, ""), **arguments).text


def _page(template: str, person: str, path: str = "/", **context: Any) -> str:
    return pages.show(_request(path), template, Overview([person]), **context).text


def _about(template: str, name: str, path: str = "/", **context: Any) -> str:
    return _page(template, consent(name).end_user_id, path, summary=summary(name), **context)


def _plain(template: str, path: str = "/", **context: Any) -> str:
    return render_to_string(template, context, _request(path))


def _together(*parts: str, body_class: str = "") -> str:
    """Pieces that htmx would put into a page, on a page of their own."""
    return _plain("preview/pieces.html", parts=[Markup(part) for part in parts], body_class=body_class)


def _sheets(*whole_pages: str) -> str:
    """Small pages that differ in a sentence or two, one under another."""
    return _together(
        *(page.partition("<main")[2].partition(">")[2].partition("</main>")[0] for page in whole_pages)
    )


_list = partial(_view, browse.consent_list)


def _detail(name: str) -> str:
    return _view(browse.detail, consent(name).end_user_id, consent_id=consent(name).pk)


def _when(person: str, draw: Callable[[], str], **facts: Any) -> str:
    """The change is undone when the state has been drawn."""
    EndUser.objects.filter(pk=person).update(**facts)
    return draw()


def _troubled_list(person: str) -> str:
    return _when(person, lambda: _list(person), check_failed=True, unreadable_rows=2)


def _short_list(people_ids: list[str], size: int, number: int) -> str:
    overview = Overview(people_ids)
    context: dict[str, Any] = {"is_past": False, "query": "", "has_filter": False, "just_checked": True}
    page = Paginator(overview.current, size).page(number)
    return pages.show(_request(), "list", overview, page=page, here="/", **context).text


def _list_with_panel() -> str:
    slot = f'<div id="panel-{summary("active").id}" class="slot">'
    return _list("ana").replace(slot, slot + _about("confirm_panel", "active", place="list"))


def _just_stopped(name: str, **context: Any) -> str:
    return _about("stopped_card", name, show_outcome=True, **context)


def _after_stopping() -> str:
    paged = _about("card_update", "stopped", show_outcome=True, paged_at="/")
    changed = _page(
        "freshness", "ana", here="/", seen="old", about="current", just_checked=True, is_answer=True
    )
    return _together(
        *map(_just_stopped, ["stopping", "closed", "unanswered", "at bank", "changed"]),
        *(_just_stopped(name, already=True) for name in ("stopping", "deleted")),
        paged,
        changed,
    )


def _what_becomes_of_data() -> str:
    parts = []
    for days_allowed in (None, 30):
        with override_settings(DISPOSAL_DAYS=days_allowed):
            parts += [_about("your_data", name) for name in ("active", "elected")]
            parts += [_just_stopped(name) for name in ("stopped", "closed")]
    ended = [f"{name} {must_delete}" for name in people.DISPOSALS for must_delete in (False, True)]
    return _together(*parts, *(_about("your_data", name) for name in ended))


def _record(person: str, **facts: Any) -> str:
    EndUser.objects.filter(pk=person).update(**facts)
    theirs = printable.of([person])
    return pages.show(_request(), "record", theirs.overview, record=theirs).text


def _log(name: str, starts_at: Any = None, **changes: Any) -> str:
    Installation.objects.update(log_starts_at=starts_at)
    about = consent(name) if name else None
    log = replace(collection_log.page(["bo"], about, ""), **changes)
    return _page("collections", "bo", consent=about, log=log)


def _every_label() -> str:
    clusters = [
        data_language.Cluster(row["cluster"], tuple(row["permissions"])) for row in standard_labels.rows()
    ]
    return _together(_plain("preview/labels.html", summary={"clusters": clusters}))


def _renewal(**context: Any) -> str:
    usual = {"was_renewed": False, "cause": "", "summary": summary("expiring"), "began_on_page": True}
    return render_to_string("consumer/renewal_return.html", usual | _RETURNING | context, _request())


def _connection(**context: Any) -> str:
    usual = {"has_connected": False, "cause": "", "is_owner": True, "began_on_page": False, "expired": None}
    return render_to_string("consumer/connection_return.html", usual | _RETURNING | context, _request())


def _sign_in(after: str = "", email: str | None = None, at_host: str = "") -> str:
    form = sign_in.EmailForm(None if email is None else {"email": email})
    return _plain("entry/sign_in.html", form=form, after=after, next="", at_host=at_host)


def _errors() -> str:
    known = [each for each in vars(problems).values() if isinstance(each, problems.Problem)]
    beside_button = RequestFactory().get("/", headers={"HX-Request": "true"})
    line = errors.show(beside_button, problems.NOT_RECORDED).text
    whole = [errors.show(_request(), each, contact=ALL_SET["SUPPORT_CONTACT"]).text for each in known]
    return _sheets(*whole, Markup('<main><p class="notice error">{}</p></main>').format(line))


def _frames_own() -> str:
    """What its scripts show is in templates and attributes, which a browser would not draw."""
    shell = embed.shell_or_list(_request("/embed/")).text
    states = re.findall(r"<(?:template|noscript)\b[^>]*>(.*?)</(?:template|noscript)>", shell, re.DOTALL)
    lines = re.findall(r' data-(?:offline|slow|broken|after-\w+)="([^"]+)"', shell)
    return _together(
        *states, *(f'<p class="notice error">{line}</p>' for line in lines), body_class="embedded"
    )


def _frames_panels() -> str:
    return _together(
        _about("renew_panel", "expiring", "/embed/", renewal_url="/"),
        *(
            _page("connect_panel", "ana", "/embed/", expired=each, auth_url="/")
            for each in (None, consent("expired"))
        ),
        body_class="embedded",
    )


def _on_a_copy() -> str:
    Pause.objects.create(cause=Pause.Cause.MOVED, started_at=days(0), seen_at=days(0))
    return _list("dee")


SCREENS = {
    "The list": [
        State("list", "Current consents", lambda: _list("ana")),
        State("frame", "In the frame", lambda: _together(_list("ana", "/embed/"), body_class="embedded")),
        State(
            "bare", "In a bare frame", lambda: _together(_list("ana", "/embed/"), body_class="embedded bare")
        ),
        State("past", "Past consents", lambda: _list("cam", "/?show=past")),
        State("unusual", "Unusual consents", lambda: _list("bo")),
        State("empty", "With no consent", lambda: _list("fay")),
        State("empty-past", "With no past consent", lambda: _list("dee", "/?show=past")),
        State("no-match", "With a filter that matches nothing", lambda: _list("bo", "/?q=123")),
        State("paged", "With several pages", lambda: _short_list(["ana"], 1, 2)),
        State("check-failed", "When Fiskil does not answer", lambda: _troubled_list("dee")),
        State("incomplete", "When only some of it is known", lambda: _short_list(["dee", "nobody"], 1, 1)),
        State("unavailable", "When Fiskil has never answered", lambda: _page("unavailable", "nobody")),
    ],
    "One consent": [
        State("detail", "A current consent", lambda: _detail("expiring")),
        State("detail-stopped", "A stopped consent", lambda: _detail("deleted")),
        State("detail-history", "With every line that a history can have", lambda: _detail("changed")),
        State("log", "Its collections", lambda: _log("expiring")),
        State(
            "log-long",
            "Every kind of collection",
            lambda: _log("changed", days(-9), older=1, is_newest=False),
        ),
        State(
            "log-other",
            "Other collections, and none",
            lambda: _sheets(_log(""), _log("active"), _log("active", days(-9))),
        ),
        State("labels", "Every label of the Standards", _every_label),
    ],
    "Stopping": [
        State("stop-panel", "Stop one, on the list", _list_with_panel),
        State("stop", "The same, without JavaScript", lambda: _about("confirm", "expiring", place="list")),
        State("stop-all", "Stop all", lambda: _view(stop_all.confirm, "ana")),
        State("stopped", "The confirmation", lambda: _about("confirmation", "stopped")),
        State("stopping", "While it is being confirmed", lambda: _about("confirmation", "stopping")),
        State("already-ended", "When it had ended", lambda: _about("confirmation", "at bank", already=True)),
        State(
            "stopped-all",
            "After stopping all, with one left",
            lambda: _page(
                "stopped_all", "cam", outcomes=[(summary("stopped"), True)], still_sharing=[summary("energy")]
            ),
        ),
        State("stop-outcomes", "Other answers to a request to stop", _after_stopping),
        State(
            "stop-other",
            "With no data named, with deletion asked for, and with nothing to stop",
            lambda: _sheets(
                _about("confirm", "bare", place="list"),
                _about("confirm", "elected", place="list"),
                _when("fay", lambda: _view(stop_all.confirm, "fay"), unreadable_rows=1),
            ),
            _ASKS,
        ),
    ],
    "Deleting": [
        State(
            "delete",
            "After sharing has ended",
            lambda: _about("confirm_deletion", "stopped", has_just_ended=True),
        ),
        State("your-data", "Everything that is said about the data", _what_becomes_of_data, _ASKS),
    ],
    "Renewing and connecting": [
        State("renewed", "Renewed", lambda: _renewal(was_renewed=True, summary=summary("unused"))),
        State(
            "connected", "Connected, from the frame", lambda: _connection(has_connected=True, is_owner=False)
        ),
        State(
            "not-renewed",
            "Not renewed, for each reason",
            lambda: _sheets(
                _renewal(),
                _renewal(was_renewed=None),
                *(_renewal(cause=cause) for cause in coming_back.EVERY_CAUSE),
            ),
        ),
        State("not-connected", "Not connected", lambda: _connection(cause="cancelled")),
        State(
            "not-showing", "Not known yet", lambda: _sheets(_connection(), _connection(has_connected=None))
        ),
        State("return-expired", "Coming back too late", lambda: _plain("consumer/return_expired.html")),
        State("frame-panels", "In the frame", _frames_panels),
    ],
    "The record": [
        State("record", "The full record", lambda: _record("ana")),
        State("record-unusual", "With unusual consents", lambda: _record("bo", forgotten_at=days(0))),
        State(
            "record-other",
            "With no consent, when Fiskil has not answered, and with ended consents",
            lambda: _sheets(_record("fay"), _record("cam", checked_at=None, unreadable_rows=1)),
        ),
    ],
    "Signing in and out": [
        State("sign-in", "Signed out", _sign_in),
        State(
            "sign-in-why",
            "Each reason for being signed out",
            lambda: _sheets(*map(_sign_in, ["timeout", "action", "sign-out", "bad-link", "throttled"])),
        ),
        State(
            "sign-in-email",
            "By email",
            lambda: _sheets(
                _sign_in(email="1234"),
                _sign_in(email="ana@straße.example", at_host="/"),
                _plain("entry/link_sent.html", sign_in_page="/"),
                _plain("entry/continue.html", token="", next=""),
            ),
            {"EMAIL_SIGN_IN": True},
        ),
        State("sign-out", "Signing out", lambda: _plain("entry/sign_out.html")),
    ],
    "When something goes wrong": [
        State("errors", "Every error", _errors),
        State("frame-errors", "The frame's own messages, and the scripts'", _frames_own),
        State("copy", "On a copy at another address", _on_a_copy),
    ],
    "With settings that may not be yours": [
        State("all-set", "The list, with every setting", lambda: _list("ana"), ALL_SET),
        State(
            "all-set-detail",
            "An expired consent, with every setting",
            lambda: _detail("expired"),
            ALL_SET | _ASKS,
        ),
        State(
            "all-set-other",
            "Other pages, with every setting",
            lambda: _sheets(
                _renewal(cause="other"), _sign_in(), _troubled_list("fay"), _view(stop_all.confirm, "ana")
            ),
            ALL_SET | _ASKS,
        ),
        State(
            "own-flow",
            "Connecting through your app",
            lambda: _list("dee"),
            {"CONNECT": "https://app.example/"},
        ),
        State("none-set", "With no settings", lambda: _troubled_list("fay"), NONE_SET),
        State(
            "always-delete",
            "With a policy of always deleting",
            lambda: _sheets(_about("confirm", "active", place="list"), _detail("active")),
            _DELETES,
        ),
    ],
}
