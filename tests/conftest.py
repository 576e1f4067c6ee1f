import os
from copy import deepcopy
from datetime import timedelta

import pytest
import time_machine
from django.core.cache import cache
from django.db import connection
from django.test import Client
from django.utils import timezone

from consentdash.serving.preparation import collect_static
from consents.audit import COMMAND_LINE, triggers
from consents.clock import hear
from consents.models import Installation
from consents.sandbox import StandIn
from consents.services import fiskil_calls
from consents.services.outgoing import smtp
from consents.services.staff import accounts
from tests.support.disposals import DAYS
from tests.support.environment import EVENTS_SECRET
from tests.support.neighbours import ChatHook, HostApp, MailServer, eventually
from tests.support.product import Product
from tests.support.tampering import drop_triggers

from .support import acts, cast, openid, shaped_provider

_REAL_PROCESSES = {"product", "openid_provider", "node_provider", "upgraded"}


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in ("browser", "processes") or _REAL_PROCESSES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
        if item.get_closest_marker("slow"):  # Measuring coverage can make these take three times as long.
            item.add_marker(pytest.mark.no_cover)


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix):
    """mutmut forks after loading the settings. Forks that shared a file would fail each other's tests."""
    if connection.vendor == "sqlite":
        test_settings = connection.settings_dict["TEST"]
        test_settings["NAME"] = f"{test_settings['NAME']}.{os.getpid()}"


@pytest.fixture(scope="session", autouse=True)
def static_files():
    collect_static()


@pytest.fixture(scope="session")
def stand_in():
    server = StandIn().start()
    yield server
    server.stop()


@pytest.fixture
def fiskil(stand_in, settings):
    settings.FISKIL_BASE_URL = stand_in.url
    yield stand_in
    stand_in.switches.faults = {}
    eventually(
        lambda: not fiskil_calls._started
    )  # A call that was walked away from must not reach the next test.
    stand_in.reset()
    hear(timezone.now())  # Forgets a clock that this test made wrong.


@pytest.fixture
def installed(db):
    """An installation that first ran just now."""
    Installation.objects.update_or_create(pk=1, defaults={"first_ran_at": timezone.now()})


@pytest.fixture
def committed(transactional_db, installed):
    """For tests with threads. Django empties the tables afterwards, which the triggers would refuse."""
    yield
    cache.clear()
    drop_triggers()


@pytest.fixture(autouse=True)
def protected_audit_table(request):
    if "installed" in request.fixturenames:
        request.getfixturevalue("installed")
        triggers.install(connection)


@pytest.fixture
def owner(installed, fiskil):
    return acts.consumer(cast.OWNER)


@pytest.fixture
def stranger(installed, fiskil):
    return acts.consumer(cast.STRANGER)


def _signed_in_staff(role):
    client = Client()
    client.member = accounts.add(f"{role}@host.example", role, cast.PASSWORD, COMMAND_LINE)
    return acts.sign_in_staff(client)


@pytest.fixture
def viewer(installed, fiskil):
    return _signed_in_staff("viewer")


@pytest.fixture
def operator(installed, fiskil):
    return _signed_in_staff("operator")


@pytest.fixture
def admin(installed, fiskil):
    return _signed_in_staff("admin")


@pytest.fixture
def clock():
    """Moves the time; it keeps ticking."""
    with time_machine.travel(timezone.now()) as traveller:
        traveller.forward = lambda **length: traveller.shift(timedelta(**length))
        yield traveller


@pytest.fixture
def keep_running(clock):
    """Moves the time as if a worker had been running throughout."""

    def forward(**length):
        clock.forward(**length)
        Installation.note(worker_seen_at=timezone.now())

    return forward


@pytest.fixture
def mail(settings):
    server = MailServer().start()
    settings.EMAIL_BACKEND = "consentdash.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    settings.EMAIL_KINDS = ["grant", "amendment", "withdrawal", "notice", "reminder"]
    settings.EMAIL_SIGN_IN = True
    smtp.hang_up()  # An earlier test may have left this thread connected to another server.
    yield server
    server.stop()


@pytest.fixture
def chat(monkeypatch):
    # mutmut's forks would inherit Apprise's pool without its threads, so every alert would time out.
    monkeypatch.setattr("apprise.apprise._shared_executor", None)
    hook = ChatHook()
    yield hook
    hook.stop()


@pytest.fixture
def host(settings):
    app = HostApp().start()
    settings.EVENTS_URL, settings.EVENTS_SECRET = app.events_url, EVENTS_SECRET
    yield app
    app.stop()


@pytest.fixture
def product(tmp_path, fiskil):
    with Product(tmp_path, fiskil) as installation:
        yield installation


@pytest.fixture(scope="session")
def openid_provider(tmp_path_factory):
    server = openid.OpenIdProvider(tmp_path_factory.mktemp("provider")).start()
    yield server
    server.stop()


@pytest.fixture
def provider(openid_provider, installed, settings):
    """Single sign-on, turned on."""
    settings.OIDC_ISSUER, settings.OIDC_NAME = openid_provider.issuer, "Test ID"
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = openid.CLIENT_ID, openid.CLIENT_SECRET
    settings.OIDC_ROLES = openid.ROLES
    openid_provider.register(settings.BASE_URL)
    return openid_provider


@pytest.fixture
def shaped(installed, settings):
    """Single sign-on through a stub. Call it with the stub's shape."""
    stub = shaped_provider.ShapedProvider()
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = (
        shaped_provider.CLIENT_ID,
        shaped_provider.CLIENT_SECRET,
    )
    settings.OIDC_NAME, settings.OIDC_ROLES = "Test ID", openid.ROLES

    def shape(claim="groups", **attributes):
        vars(stub).update(deepcopy(attributes))
        settings.OIDC_ISSUER, settings.OIDC_ROLE_CLAIM = stub.issuer.rstrip("/"), claim
        return stub

    yield shape
    stub.stop()


@pytest.fixture
def disposals(settings):
    """Disposals, turned on."""
    settings.DISPOSAL_DAYS = DAYS
