from django.apps import AppConfig
from django.core.signals import request_finished


class ConsentsConfig(AppConfig):
    name = "consents"

    def ready(self) -> None:
        from .services import call_statistics
        from .views.staff import sign_in  # noqa: F401 (connects its signal receivers)

        request_finished.connect(call_statistics.flush)
