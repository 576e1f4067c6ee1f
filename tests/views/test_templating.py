import jinja2
import pytest
from django.template import engines


def render(source, **context):
    return engines["jinja2"].from_string(source).render(context)


@pytest.mark.parametrize("source", ["{{ misspelt }}", "{% if misspelt %}{% endif %}", "{{ known.misspelt }}"])
def test_an_undefined_name_is_an_error(source):
    with pytest.raises(jinja2.UndefinedError, match="misspelt"):
        render(source, known=object())


def test_every_template_is_escaped_except_the_plain_text_ones():
    environment = engines["jinja2"].env
    unescaped = [name for name in environment.list_templates() if not environment.autoescape(name)]
    assert unescaped == ["email/message.txt", "mfa/recovery_codes/download.txt"]


def test_markup_in_a_value_is_shown_as_text():
    assert render("{{ words }}", words="<i>") == "&lt;i&gt;"


@pytest.mark.parametrize("name", ["capfirst", "linebreaksbr", "urlize", "json_script"])
def test_the_filters_borrowed_from_django_let_no_markup_through(name):
    assert "<i>" not in render("{{ words|" + name + " }}", words="<i>")


def test_a_page_of_allauths_own_has_the_consoles_layout(viewer):
    page = viewer.get("/staff/sign-out/").text
    assert '<nav aria-label="Console">' in page
    assert "<title>Sign out of the console?</title>" in page


def test_the_password_rules_are_a_list_and_not_its_markup(viewer):
    assert "<li>Your password must contain at least 12" in viewer.get("/staff/password/").text
