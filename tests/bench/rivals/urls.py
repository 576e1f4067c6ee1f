from django.urls import include, path

from consentdash import urls as product
from consents.services import fiskil_calls
from consents.services.local_copy import refresh
from consents.views.consumer import browse
from consents.views.consumer.visitors import by_session


@by_session
def asks_every_time(request, visitor):
    """What a first visit does, without the limit on checks."""
    refresh.refresh(visitor.end_user_ids[0], fiskil_calls.deadline())
    return browse.consent_list(request, visitor)


urlpatterns = [
    *product.urlpatterns,
    path("asks-every-time/", asks_every_time),
    path("staff/oauth/", include("oauth2_provider.urls")),
]
