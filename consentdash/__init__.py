"""The deployment: settings, the command line, the server, the sandbox and the demo."""

import consents  # noqa: F401 (makes the module paths of earlier releases importable)

__version__ = "0.3.0"
