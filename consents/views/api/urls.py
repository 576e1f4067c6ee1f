"""Routes for programs. Write each without a last slash: middleware accepts it either way."""

from django.urls import path, re_path

from . import disposals, end_users, listing, revoke_routes, sessions, tokens

# An arrangement id is any text, slashes and line breaks included.
_ARRANGEMENT_ID = r"(?P<arrangement_id>[\s\S]+)\Z"

urlpatterns = [
    path("api/v1/token", tokens.issue),
    path("api/v1/consent", listing.consents, name="api_list"),
    re_path(rf"^api/v1/consent/{_ARRANGEMENT_ID}", revoke_routes.ours, name="api_revoke"),
    path("api/v1/disposals", disposals.listing),
    path("api/v1/disposals/<str:disposal_id>", disposals.one),
    path("api/v1/sessions", sessions.end),
    re_path(r"^api/v1/end-users/(?P<end_user_id>[\s\S]+)/forget\Z", end_users.forget),
    # Fiskil's own paths, for a program that changes only its address and keys.
    path("v1/token", tokens.issue),
    path("v1/consent", listing.consents),
    re_path(rf"^v1/consent/{_ARRANGEMENT_ID}", revoke_routes.fiskils),
]
