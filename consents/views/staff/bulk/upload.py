"""The first page of bulk revocation, which is the one route that takes a file."""

from django.core.files.uploadhandler import TemporaryFileUploadHandler
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.csrf import csrf_exempt, csrf_protect
from django.views.decorators.http import require_http_methods, require_safe

from consents.audit.export import MEDIA_TYPES
from consents.models import BulkBatch, Role
from consents.services.bulk import batches, files, intake, result_file, upkeep
from consents.views.staff.access import actor, requires, show

from .forms import UploadForm

BATCHES_LISTED = 50


# Checking the CSRF token reads the whole body, so that waits until the visitor is known to be an operator.
@csrf_exempt
@require_http_methods(["GET", "HEAD", "POST"])
@requires(Role.OPERATOR)
def upload(request: HttpRequest) -> HttpResponse:
    request.upload_handlers = [TemporaryFileUploadHandler(request)]
    return _upload(request)


@csrf_protect
def _upload(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        file = form.cleaned_data.pop("file")
        details = batches.Details(**form.cleaned_data)
        try:
            batch = intake.receive(file.read(files.MAX_BYTES + 1), str(file), details, actor(request))
        except files.BadFile as problem:
            form.add_error("file", str(problem))
        else:
            return redirect("staff:batch", batch.pk)
    recent = BulkBatch.objects.exclude(state=BulkBatch.State.STORING).order_by("-uploaded_at")
    return show(
        request,
        "bulk/upload",
        status=400 if form.errors else 200,
        form=form,
        batches=recent[:BATCHES_LISTED],
        lifetime=upkeep.LIFETIME,
    )


@require_safe
@requires(Role.OPERATOR)
def template(request: HttpRequest) -> HttpResponse:
    headers = {"Content-Disposition": 'attachment; filename="bulk-revocation.csv"'}
    return HttpResponse(result_file.template(), content_type=MEDIA_TYPES["csv"], headers=headers)
