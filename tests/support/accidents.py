"""Things that go wrong for a whole installation, and the commands that deal with them."""

import io
from contextlib import contextmanager
from datetime import timedelta

from django.core.management import call_command

from consents.models import Pause


def command(*arguments):
    output = io.StringIO()
    call_command(*arguments, stdout=output, stderr=io.StringIO())
    return output.getvalue()


def causes():
    return sorted(Pause.objects.values_list("cause", flat=True))


@contextmanager
def our_clock_out(fiskil, clock, **length):
    """Fiskil's stays right."""
    error = timedelta(**length)
    clock.shift(error)
    fiskil.switches.clock_ahead = -error.total_seconds()
    yield
    clock.shift(-error)
    fiskil.switches.clock_ahead = 0
