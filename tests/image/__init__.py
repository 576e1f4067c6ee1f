"""`make image`: builds the container image, and tries it."""
