from django.apps import AppConfig
from django.core.signals import request_finished


class ConsentsConfig(AppConfig):
    name = "consents"

    def ready(self) -> None:
        from consents.views.staff.accounts import sign_in  # noqa: F401 (connects its signal receivers)

        from .services import fiskil_calls

        request_finished.connect(fiskil_calls.flush)
