"""The product: consents, what can be done with them, and the pages that show them."""

import sys

from .moved import MovedModules

sys.meta_path.append(MovedModules())
