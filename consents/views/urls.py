from collections.abc import Callable

from django.urls import URLPattern, include, path

from consents.views.consumer.visitors import View, by_embed_token, by_session

from . import theme, webhooks
from .consumer import browse, connect, deletion, embed, records, renew, sign_in, stop_all, stop_sharing
from .responses import View as AnyView
from .staff.as_customer import by_staff


def _consumer_routes(identify: Callable[[View], AnyView]) -> list[URLPattern]:
    return [
        path("check/", identify(browse.check), name="check"),
        path("connect/", identify(connect.start), name="connect"),
        path("record/", identify(records.record), name="record"),
        path("record/collections/", identify(records.collections), name="other_collections"),
        path("consents/<uuid:consent_id>/", identify(browse.detail), name="detail"),
        path("consents/<uuid:consent_id>/collections/", identify(records.collections), name="collections"),
        path("consents/<uuid:consent_id>/stop/", identify(stop_sharing.confirm), name="confirm"),
        path("consents/<uuid:consent_id>/revoke/", identify(stop_sharing.revoke), name="revoke"),
        path("consents/<uuid:consent_id>/outcome/", identify(stop_sharing.outcome), name="outcome"),
        path(
            "consents/<uuid:consent_id>/confirmation/",
            identify(stop_sharing.confirmation),
            name="confirmation",
        ),
        path("consents/<uuid:consent_id>/renew/", identify(renew.start), name="renew"),
        path("consents/<uuid:consent_id>/connect/", identify(connect.start_again), name="reconnect"),
        path("consents/<uuid:consent_id>/delete-data/", identify(deletion.confirm), name="confirm_deletion"),
        path("consents/<uuid:consent_id>/delete-data/request/", identify(deletion.elect), name="elect"),
        path(
            "consents/<uuid:consent_id>/delete-data/cancel/",
            identify(deletion.cancel),
            name="cancel_election",
        ),
        path("stop-all/", identify(stop_all.confirm), name="confirm_all"),
        path("stop-all/revoke/", identify(stop_all.revoke), name="revoke_all"),
        path("stop-all/outcome/", identify(stop_all.outcome), name="stopped_all"),
    ]


_page = [path("", by_session(browse.consent_list), name="list"), *_consumer_routes(by_session)]
_as_customer = [path("", by_staff(browse.consent_list), name="list"), *_consumer_routes(by_staff)]
_frame = [
    path("", embed.shell_or_list, name="list"),
    path("seen/", by_embed_token(embed.seen), name="seen"),
    *_consumer_routes(by_embed_token),
]

urlpatterns = [
    path("webhooks/fiskil/", webhooks.fiskil, name="webhook"),  # First, because it is the busiest.
    path("", include((_page, "consumer"))),
    path("embed/", include((_frame, "consumer"), namespace="embed")),
    path("embed.js", embed.loader, name="loader"),
    path("theme.css", theme.stylesheet, name="theme"),
    path("theme/<str:version>/<path:name>", theme.file, name="theme_file"),
    path("logo", theme.logo, name="logo"),
    path("enter/", sign_in.enter, name="enter"),
    path("sign-in/", sign_in.sign_in, name="sign_in"),
    path("sign-in/link/", sign_in.emailed_link, name="sign_in_link"),
    path("sign-out/", sign_in.sign_out, name="sign_out"),
    path("renewal/<str:state>/", renew.come_back, name="renewal_return"),
    path("connection/<str:state>/", connect.come_back, name="connection_return"),
    path("record/download/", records.download, name="download_record"),
    path(
        "staff/customers/<uuid:public_id>/as-customer/",
        include((_as_customer, "consumer"), namespace="as_customer"),
    ),
    path("staff/", include("consents.views.staff.urls")),
    path("", include("consents.views.api.urls")),
]
