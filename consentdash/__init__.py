"""The deployment: settings, the command line, the server and the demo."""

import consents  # noqa: F401 (makes the module paths of earlier releases importable)
