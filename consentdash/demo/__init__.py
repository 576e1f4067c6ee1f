"""The demo: fictional people and a fictional host app, against the stand-in. `serve` loads none of it."""
