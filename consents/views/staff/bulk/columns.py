"""The page on which staff choose the sheet, what each column means, and the order of the dates."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods

from consents.models import BulkBatch, BulkFile, Role
from consents.services.bulk import intake, kept_file
from consents.views.staff.access import requires, show

from .batch import batch_or_404
from .forms import ChoicesForm

State = BulkBatch.State
TOO_LATE = "The columns cannot be changed now. If they are wrong, upload the file again."


@require_http_methods(["GET", "HEAD", "POST"])
@requires(Role.OPERATOR)
def page(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = batch_or_404(batch_id)
    file = BulkFile.objects.defer("content").filter(batch=batch).first()
    if not (file and file.outline and batch.state in (State.ASKING, State.PREVIEWED)):
        if batch.confirmed_at or not file:
            messages.warning(request, TOO_LATE)
        return redirect("staff:batch", batch.pk)
    sheets = file.outline["sheets"]
    in_use = file.choices["sheet"] if file.choices else file.outline["best"]
    index = {str(each): each for each in range(len(sheets))}.get(request.GET.get("sheet", ""), in_use)
    answered = file.choices if index == in_use else None
    stored = answered or sheets[index]["choices"]
    undecided = [] if answered else sheets[index].get("undecided", [])
    sent = request.POST if request.method == "POST" else None
    form = ChoicesForm(sent, sheets[index], kept_file.choices_from(stored), undecided)
    if form.is_valid():
        if not intake.answer(batch, form.choices()):
            messages.warning(request, TOO_LATE)
        return redirect("staff:batch", batch.pk)
    questions = [] if answered else [*file.outline["questions"], *sheets[index]["questions"]]
    return show(
        request,
        "bulk/columns",
        status=400 if form.errors else 200,
        batch=batch,
        form=form,
        sheets=sheets,
        index=index,
        header_row=stored["header_row"],
        questions=[batch.problem] if batch.problem else questions,
    )
