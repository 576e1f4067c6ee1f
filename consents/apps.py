from django.apps import AppConfig
from django.core.signals import request_finished
from django.db.backends.signals import connection_created


class ConsentsConfig(AppConfig):
    name = "consents"

    def ready(self) -> None:
        from consents.views.staff.accounts import sign_in  # noqa: F401 (connects its signal receivers)

        from .models import stalls
        from .services import fiskil_calls

        request_finished.connect(fiskil_calls.flush)
        connection_created.connect(stalls.limit_idle_transactions)
