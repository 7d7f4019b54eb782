"""Fit the weights of `auto`: `python -m fitting --help`."""
