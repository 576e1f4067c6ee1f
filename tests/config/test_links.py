import pytest

from consentdash.config import links

NEVER = [
    "javascript:alert(1)",
    "JavaScript://host/%0aalert(1)",
    "java\tscript://host",
    "vbscript://host",
    "data://text/html,x",
    "blob://host",
    "file://host/etc",
    "view-source://host",
    "app.example.com",
    "app.example.com:8443/home",
    "https:/app.example.com",
    "//app.example.com",
]


@pytest.mark.parametrize(
    ("address", "path"),
    [
        ("https://example.com", ""),
        ("https://example.com/", ""),
        ("https://example.com/Sharing/", "/Sharing"),
        ("https://example.com//my/data-sharing?x#y", "/my/data-sharing"),
    ],
)
def test_the_base_path_has_one_form(address, path):
    assert links.base_path(address) == path


@pytest.mark.parametrize("path", ["/a b", "/a/../b", "/<id>", "/a%2Fb", "/a;b", "/caf\u00e9"])
def test_a_path_that_could_be_read_two_ways_is_refused(path):
    with pytest.raises(ValueError, match="only letters"):
        links.base_path(f"https://example.com{path}")


@pytest.mark.parametrize(
    "address",
    ["https://app.example.com/a?b", "pocket://home", "pocket://", "com.example.pocket:/home?tab=1"],
)
def test_the_app_may_be_a_site_or_a_mobile_app(address):
    assert links.app_link(address) == address


@pytest.mark.parametrize(
    ("given", "origin"),
    [
        ("capacitor://localhost", "capacitor://localhost"),
        ("Ionic://LocalHost/index.html", "ionic://localhost"),
        ("app://pocket.example:8100/", "app://pocket.example:8100"),
        ("HTTPS://App.Example.com:443/page", "https://app.example.com"),
    ],
)
def test_an_embed_origin_is_written_as_a_web_view_would(given, origin):
    assert links.embed_origin(given) == origin


@pytest.mark.parametrize("address", NEVER)
@pytest.mark.parametrize("parse", [links.app_link, links.embed_origin])
def test_what_runs_code_or_is_no_address_stays_refused(parse, address):
    with pytest.raises(ValueError, match="use a full address"):
        parse(address)


@pytest.mark.parametrize("given", ["capacitor://*", "capacitor://", "capacitor://a;script-src"])
def test_an_app_origin_cannot_widen_the_policy(given):
    with pytest.raises(ValueError, match="such as https://app"):
        links.embed_origin(given)
