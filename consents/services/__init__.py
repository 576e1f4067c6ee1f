"""Where the decisions are made. Views and commands only translate."""
