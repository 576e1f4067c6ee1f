import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from consents.models import BulkBatch
from consents.services.bulk import files
from consents.services.worker import registry
from tests.support import batches
from tests.support.acts import actions
from tests.support.cast import HTMX
from tests.support.html import text

MEGABYTE = 2**20


def form(content, name="list.csv", **fields):
    return {"file": SimpleUploadedFile(name, content), "channel": "letter"} | fields


def upload(client, content, **fields):
    return client.post("/staff/bulk/", form(content, **fields))


def test_an_operator_uploads_previews_confirms_and_downloads(operator, fiskil):
    row = fiskil.add("ann")
    address = upload(operator, b"ann\nnobody\n", reference="INC-7").url
    assert fiskil.calls.total() == 0
    assert "0 of 2 rows" in text(operator.get(address))
    registry.run_due()
    preview = text(operator.get(address))
    assert "Revoke 1 consent of 1 customer?" in preview
    assert "1 row will be left out" in preview
    calls = fiskil.calls.total()
    operator.post(f"{address}confirm/")
    operator.post(f"{address}confirm/")
    assert fiskil.calls.total() == calls
    registry.run_due()
    assert fiskil.deleted == [row["arrangement_id"]]
    result = operator.get(f"{address}result.csv").getvalue().decode()
    assert '"Revoked"' in result
    assert actions("bulk.") == ["bulk.uploaded", "bulk.confirmed", "bulk.finished", "bulk.exported"]
    assert "ann@example.com" in text(operator.get("/staff/customers/", {"q": "INC-7"}, follow=True))


def test_a_batch_cannot_be_confirmed_before_its_preview_is_ready(operator, fiskil):
    fiskil.add("ann")
    address = upload(operator, b"ann\n").url
    assert "not ready" in text(operator.post(f"{address}confirm/", follow=True))
    registry.run_due()
    assert fiskil.deleted == []


def test_a_discarded_file_is_gone_but_a_confirmed_one_stays(operator, fiskil):
    fiskil.add("ann")
    unwanted, wanted = batches.previewed("ann"), batches.confirmed("ann")
    for batch in (unwanted, wanted):
        operator.post(f"/staff/bulk/{batch.pk}/discard/")
    assert list(BulkBatch.objects.all()) == [wanted]


def test_the_template_is_a_file_that_we_read(operator):
    template = operator.get("/staff/bulk/template.csv").content
    contents = files.read(template + b"a,b@example.com,c,T-1,,yes\r\n")
    [entry] = contents.entries
    assert contents.other_headings == {}
    assert entry == files.Entry(
        2, "a", "b@example.com", "c", reference="T-1", delete_data=True, cells=entry.cells
    )


def test_a_refused_file_gets_its_cause_and_keeps_what_was_typed(operator):
    response = upload(operator, b"Email\n", reference="INC-7")
    assert response.status_code == 400
    assert "lists nobody" in text(response)
    assert 'value="INC-7"' in response.text
    assert not BulkBatch.objects.exists()


def test_a_files_text_stays_text(operator, fiskil):
    address = upload(operator, b"ID,<i>x\n<script>alert(1)</script>,\n", name="<b>.csv").url
    registry.run_due()
    page = operator.get(address).text
    assert "&lt;script&gt;alert(1)" in page
    assert not [markup for markup in ("<script>alert", "<i>", "<b>") if markup in page]


def test_the_rows_are_paged_with_the_doubtful_ones_first(operator, fiskil):
    fiskil.add("ann")
    batch = batches.previewed("ann\n" * 60 + "nobody")
    address = f"/staff/bulk/{batch.pk}/"
    assert "nobody" in text(operator.get(address))
    assert "nobody" not in text(operator.get(address, {"page": 2}))
    assert "nobody" not in text(operator.get(address, {"show": "repeat"}))


def test_a_row_that_was_not_revoked_after_all_comes_first(operator, fiskil):
    fiskil.add("ann")
    renewed = fiskil.add("bo")
    batch = batches.confirmed("ann\nbo")
    fiskil.renew(renewed)
    batches.advance(batch)
    page = text(operator.get(f"/staff/bulk/{batch.pk}/"))
    assert page.index("bo@example.com") < page.index("ann@example.com")


def test_progress_is_redrawn_until_the_stage_changes(operator, fiskil):
    fiskil.add("ann")
    address = upload(operator, b"ann\n").url
    poll = f"{address}progress/?seen=looking_up-0-0"
    assert "0 of 1 row" in text(operator.get(poll, headers=HTMX))
    registry.run_due()
    assert operator.get(poll, headers=HTMX)["HX-Refresh"] == "true"


def test_a_batch_that_cannot_finish_is_on_everybodys_overview(viewer, fiskil, clock):
    fiskil.add("ann")
    batch = batches.confirmed("ann")
    fiskil.switches.faults = {"*": "503"}
    batches.advance(batch)
    clock.forward(minutes=3)
    overview = text(viewer.get("/staff/"))
    assert batch.reference in overview
    assert "Stalled" in overview
    assert "Fiskil answered 503" in overview


def test_a_file_of_several_megabytes_is_taken(operator):
    rows = b"ann," + b"x" * 100_000 + b"\n"
    assert upload(operator, b"ID,Notes\n" + rows * 90).status_code == 302


@pytest.mark.parametrize("size", [10 * MEGABYTE + 1, 11 * MEGABYTE])
def test_a_file_over_the_limit_is_refused(operator, size):
    response = upload(operator, b"a" * size)
    assert response.status_code in (400, 413)
    assert "10 MB" in text(response)


def test_the_upload_needs_the_csrf_token(operator):
    strict = Client(enforce_csrf_checks=True)
    strict.cookies = operator.cookies
    assert upload(strict, b"ann\n").status_code == 403
    assert not BulkBatch.objects.exists()


@pytest.mark.parametrize(("who", "is_read"), [("client", False), ("viewer", False), ("operator", True)])
def test_the_body_is_read_only_for_an_operator(who, is_read, request, installed):
    visitor = Client(enforce_csrf_checks=True)
    visitor.cookies = request.getfixturevalue(who).cookies
    visitor.cookies["consentdash_csrf"] = "a" * 32
    content = encode_multipart(BOUNDARY, form(b"a" * MEGABYTE))
    body = io.BytesIO(content)
    environ = {"wsgi.input": body, "CONTENT_LENGTH": str(len(content)), "CONTENT_TYPE": MULTIPART_CONTENT}
    visitor.generic("POST", "/staff/bulk/", **environ)
    assert (body.tell() > 0) == is_read


def test_no_other_route_takes_a_file_or_a_large_body(operator, admin):
    batch = batches.stored("ann")
    assert admin.post("/staff/team/", form(b"ann\n")).status_code == 400
    assert "could not read that request" in text(admin.post("/staff/team/", form(b"ann\n")))
    assert operator.post(f"/staff/bulk/{batch.pk}/confirm/", form(b"a" * MEGABYTE)).status_code == 413
