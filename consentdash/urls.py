from django.urls import include, path

urlpatterns = [path("", include("consents.views.urls"))]

handler400 = "consents.views.errors.bad_request"
handler403 = "consents.views.errors.forbidden"
handler404 = "consents.views.errors.not_found"
handler500 = "consentdash.middleware.outages.server_error"
