from django.urls import include, path

from consentdash import urls as product
from consentdash.sandbox import urls as sandbox
from consentdash.sandbox import views as sandbox_views
from consentdash.urls import handler400, handler403, handler404, handler500  # noqa: F401

from . import host_app, provider, views

_demo = [
    path("demo/", views.home, name="home"),
    path("demo/consumer/", views.be_consumer, name="consumer"),
    path("demo/lever/", views.pull_lever, name="lever"),
    path("demo/theme/", views.choose_theme, name="theme"),
    path("demo/mailbox/", views.mailbox, name="mailbox"),
    path("demo/app/", host_app.page, name="app"),
    path("demo/app/sign-in/", host_app.sign_in),
    path("demo/app/token/", host_app.token, name="token"),
    path("demo/app/events/", host_app.receive_event, name="events"),
    path("demo/app/received/", host_app.received, name="received"),
    path("demo/app/complaints/", host_app.complaints),
    path("demo/id/.well-known/openid-configuration", provider.describe),
    path("demo/id/keys/", provider.keys),
    path("demo/id/authorize/", provider.authorize),
    path("demo/id/token/", provider.token),
    # Under /staff/, where the staff's cookie is sent.
    path("staff/demo/", sandbox_views.be_staff, name="staff"),
]

urlpatterns = [path("", views.front), path("", include((_demo, "demo"))), sandbox.pages, *product.urlpatterns]
