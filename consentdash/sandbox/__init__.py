"""The real product against the stand-in, for building an app and for the demo. `serve` never loads it."""
