from django.urls import include, path, re_path

from consentdash import urls as product
from consentdash.urls import handler400, handler403, handler404, handler500  # noqa: F401

from . import api, views

_pages = [
    path("sandbox/", views.home, name="home"),
    path("sandbox/page/activity/", views.activity, name="activity"),
    path("sandbox/page/mail/", views.letter, name="letter"),
    path("sandbox/page/consumer/", views.be_consumer, name="consumer"),
    # Under /staff/, where the staff's cookie is sent.
    path("staff/sandbox/", views.be_staff, name="staff"),
]
pages = path("", include((_pages, "sandbox")))

urlpatterns = [pages, re_path(r"^sandbox/(?P<lever>[^/]+)/?$", api.pull), *product.urlpatterns]
