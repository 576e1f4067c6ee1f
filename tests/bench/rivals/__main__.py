import os
import sys
from datetime import timedelta

import django
from django.core.management import execute_from_command_line
from django.utils import timezone

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.bench.rivals.settings"
django.setup()

if sys.argv[1] == "tokens":
    from oauth2_provider.models import AccessToken, Application

    from consents.models import Staff

    for number in range(20):
        application = Application.objects.create(name=f"App {number}", client_type="public", client_secret="")
        facts = {
            "token": f"token-{number}",
            "scope": "read write",
            "expires": timezone.now() + timedelta(days=1),
        }
        AccessToken.objects.create(user=Staff.objects.get(), application=application, **facts)
else:
    execute_from_command_line(sys.argv)
