"""What a release stored, and what programs written against it use, must keep working."""
