import ssl
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.core.mail import send_mail

from consentdash.config.mail import exposes_password, mail_server, sender, unknown_options
from tests.support.certificates import certificate_for_localhost
from tests.support.neighbours import MailServer

CLEAR, STARTTLS, IMPLICIT_TLS = (False, False), (True, False), (False, True)


@pytest.mark.parametrize(
    ("url", "port", "encryption"),
    [
        ("smtp://host", 25, CLEAR),
        ("smtp://host:587?tls=false", 587, CLEAR),
        ("smtp://u:p@host:587?tls=True", 587, STARTTLS),
        ("smtp://u:p@host/?use_tls=1&timeout=30", 587, STARTTLS),
        ("smtp://u:p@host:2525?EMAIL_USE_TLS=True", 2525, STARTTLS),
        ("smtp://u:p@host:587?ssl=true", 587, STARTTLS),
        ("SMTP+TLS://host", 587, STARTTLS),
        ("smtps://host:587", 587, STARTTLS),
        ("smtps://host:2525", 2525, STARTTLS),
        ("smtps://host:465", 465, IMPLICIT_TLS),
        ("smtps://host", 465, IMPLICIT_TLS),
        ("smtp://host:465", 465, IMPLICIT_TLS),
        ("smtp://host?ssl=yes", 465, IMPLICIT_TLS),
        ("smtp+ssl://host", 465, IMPLICIT_TLS),
        ("smtp+ssl://[::1]:1465", 1465, IMPLICIT_TLS),
    ],
)
def test_each_form_gets_the_port_and_encryption_that_was_meant(url, port, encryption):
    server = mail_server(url)
    assert server["EMAIL_PORT"] == port
    assert (server["EMAIL_USE_TLS"], server["EMAIL_USE_SSL"]) == encryption


@pytest.mark.parametrize(
    ("written", "password"),
    [(same, same) for same in ("a/b+c", "12/3", "a#b", "a?b", "a@b:c", "[a]", "clé", "100%", "a b")]
    + [("a%2Fb%40", "a/b@")],
)
def test_a_password_may_be_written_as_issued_or_escaped(written, password):
    server = mail_server(f"smtp+tls://me@example.com:{written}@host:587")
    login = server["EMAIL_HOST_USER"], server["EMAIL_HOST_PASSWORD"], server["EMAIL_HOST"]
    assert login == ("me@example.com", password, "host")


@pytest.mark.parametrize("url", ["smtp+tls://u:hunter2@host?pool=true", "smtp://host:25?pool=true"])
def test_an_unknown_option_that_exposes_no_password_is_named_and_ignored(url):
    server = mail_server(url)
    assert server["EMAIL_HOST"] == "host"
    assert unknown_options(server) == ["the option pool is not known; the options are tls, ssl and timeout"]


@pytest.mark.parametrize(
    ("url", "remedy"),
    [
        ("smtp://u:hunter2@host?secure=true", "the option secure is not known"),
        ("smtp://u:hunter2@host?tls=maybe", "for the option tls, use one of"),
        ("smtp://u:hunter2@host?from=me@example.com", "@ in an option as %40"),
        ("smtp://u:hunter2@host:port", "use smtp"),
        ("smtp://u:hunter2@a..b", "use smtp"),
        ("smtp://u:hunter2", "use smtp"),
        ("host:587", "use smtp"),
    ],
)
def test_a_bad_address_gets_its_remedy_without_the_password(url, remedy):
    with pytest.raises(ValueError, match=remedy) as raised:
        mail_server(url)
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    ("url", "is_exposed"),
    [("smtp://u:p@host", True), ("smtp+tls://u:p@host", False), ("smtp://u:p@localhost", False), ("", False)],
)
def test_a_password_that_would_cross_the_network_in_clear_is_noticed(url, is_exposed):
    assert exposes_password(mail_server(url)) is is_exposed


@contextmanager
def guarded_mail_server(password, **options):
    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=login.password.decode() == password, handled=False)

    inbox = MailServer()
    controller = Controller(inbox, "127.0.0.1", inbox.port, authenticator=check, **options)
    controller.start()
    try:
        yield inbox
    finally:
        controller.stop()


@pytest.mark.parametrize(
    ("form", "tls_argument", "without"),
    [("smtp://{}?tls=True", "tls_context", "LOGIN"), ("smtp+ssl://{}", "ssl_context", "PLAIN")],
)
def test_mail_is_delivered_over_tls_with_an_awkward_password(
    settings, tmp_path, monkeypatch, form, tls_argument, without
):
    certificate, key = certificate_for_localhost(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    options = {
        tls_argument: context,
        "auth_exclude_mechanism": [without],
        "auth_require_tls": tls_argument == "tls_context",  # aiosmtpd counts only STARTTLS as TLS.
    }
    with guarded_mail_server("clé/#1", **options) as inbox:
        for name, value in mail_server(form.format(f"me:clé/#1@localhost:{inbox.port}")).items():
            setattr(settings, name, value)
        send_mail("Hello", "", "c@example.com", ["ana@example.com"])
    assert inbox.subjects == ["Hello"]


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Pocket: Consents <c@example.com>", "Pocket: Consents"),
        ("Pocket, Inc. (AU) <c@example.com>", "Pocket, Inc. (AU)"),
        ('The "Pocket" team; help@home <c@example.com>', 'The "Pocket" team; help@home'),
        ('"Pocket, Inc." <c@example.com>', "Pocket, Inc."),
        ('"Pocket <c@example.com>"', "Pocket"),
        ("Café: Société<c@example.com>", "Café: Société"),
        ("c@example.com (Pocket)", "Pocket"),
        ("c@example.com", ""),
    ],
)
def test_a_senders_name_arrives_as_it_was_typed(mail, typed, name):
    send_mail("Hello", "", sender(typed), ["ana@example.com"])
    [address] = mail.messages[0]["From"].addresses
    assert (address.display_name, address.addr_spec) == (name, "c@example.com")


@pytest.mark.parametrize(
    "typed",
    [
        "Pocket",
        "Pocket c@example.com",
        "a@example.com, b@example.com",
        "A <a@example.com>, B <b@example.com>",
        "A\nBcc: b <a@example.com>",
        "é@example.com",
        "A <a@b:c>",
    ],
)
def test_what_is_not_one_sender_is_refused(typed):
    with pytest.raises(ValueError, match="use one address"):
        sender(typed)
