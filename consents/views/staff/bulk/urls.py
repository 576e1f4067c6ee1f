from django.urls import path

from . import batch, columns, upload

urlpatterns = [
    path("", upload.upload, name="bulk"),
    path("template.csv", upload.template, name="bulk_template"),
    path("<uuid:batch_id>/", batch.page, name="batch"),
    path("<uuid:batch_id>/progress/", batch.progress, name="batch_progress"),
    path("<uuid:batch_id>/result.csv", batch.download, name="batch_result"),
    path("<uuid:batch_id>/result.xlsx", batch.download, {"file_format": "xlsx"}, name="batch_result_xlsx"),
    path("<uuid:batch_id>/columns/", columns.page, name="batch_columns"),
    path("<uuid:batch_id>/without-fiskil/", batch.go_on_without_fiskil, name="batch_without_fiskil"),
    path("<uuid:batch_id>/confirm/", batch.confirm, name="batch_confirm"),
    path("<uuid:batch_id>/discard/", batch.discard, name="batch_discard"),
    path("<uuid:batch_id>/stop/", batch.stop, name="batch_stop"),
]
