"""This package pairs curves with their windows, and saves, loads and smooths them."""
