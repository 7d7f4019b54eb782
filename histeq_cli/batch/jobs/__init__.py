"""The kinds of work that a worker does on one input."""
