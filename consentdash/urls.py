from django.conf import settings
from django.urls import include, path

# The path is part of every route. Django's FORCE_SCRIPT_NAME holds for one thread at a time, so links in
# the worker's emails would lack it.
_prefix = f"{settings.BASE_PATH}/".removeprefix("/")
urlpatterns = [path(_prefix, include("consents.views.urls"))]

handler400 = "consentdash.middleware.outages.bad_request"
handler403 = "consents.views.errors.forbidden"
handler404 = "consents.views.errors.not_found"
handler500 = "consentdash.middleware.outages.server_error"
