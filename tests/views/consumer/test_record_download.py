import re

import pytest

from consents.services.sign_in import one_time_tokens
from tests.support.acts import copy_of, stop_sharing
from tests.support.cast import OWNER, STRANGER, in_frame
from tests.support.html import text


@pytest.fixture
def stopped(owner, fiskil):
    copy_of(fiskil.add(STRANGER, institution_name="Other Bank"))
    stop_sharing(owner, consent := copy_of(fiskil.add(OWNER)))
    return consent


def link_in(page):
    return re.search(r'href="([^"]+)"[^>]*>Download', page.text)[1]


@pytest.mark.parametrize("path", ["/record/", "/consents/{}/confirmation/"])
def test_wherever_they_can_print_they_can_download_their_own_record(owner, client, stopped, path):
    on_page = link_in(owner.get(path.format(stopped.pk)))
    in_the_frame = link_in(client.get("/embed" + path.format(stopped.pk), headers=in_frame()))
    for file in (owner.get(on_page), client.get(in_the_frame)):
        assert file["Content-Disposition"].startswith("attachment")
        assert re.search("Bunyip Bank.*Confirmation of your request", text(file))
        assert "Other Bank" not in file.text
        assert not re.search(r'(href|src)="/', file.text)
    assert client.get(on_page).status_code == 302


def test_the_frames_link_lapses_and_signs_nobody_in(client, stopped, mail, clock):
    link = link_in(client.get("/embed/record/", headers=in_frame()))
    for way_in in ("/enter/", "/sign-in/link/"):
        assert client.post(way_in, {"token": link.partition("token=")[2]}).status_code == 403
    assert (
        client.get("/record/download/", {"token": one_time_tokens.issue("email", [OWNER])}).status_code == 403
    )
    clock.forward(minutes=16)
    assert "link has expired" in text(client.get(link))
