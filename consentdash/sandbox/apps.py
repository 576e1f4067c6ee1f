from django.apps import AppConfig


class Sandbox(AppConfig):
    name = "consentdash.sandbox"

    def ready(self) -> None:
        from consents.services.outgoing.posting import event_posted

        from . import event_log

        event_posted.connect(event_log.add)
