"""This package finds inputs, plans outputs, runs a job for each file, and yields the outcomes."""
