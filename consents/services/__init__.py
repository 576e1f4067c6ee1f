"""Where the decisions are made: one module a job. Views and commands only translate."""
