"""How staff sign in, and how admins manage them."""
