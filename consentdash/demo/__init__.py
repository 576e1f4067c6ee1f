"""The demo: fictional people and a fictional host app, in the sandbox. `serve` loads none of it."""
