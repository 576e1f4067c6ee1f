"""The product: consents, what can be done with them, and the pages that show them."""

import sys

from .moved import MovedModules

# First, or Python would load a second copy of a module from the folder that its package has moved to.
sys.meta_path.insert(0, MovedModules())
