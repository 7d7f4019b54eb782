"""Pair looks with their windows, and save, load and smooth them."""
