"""Curves as values: with their windows, saved, loaded and smoothed."""
