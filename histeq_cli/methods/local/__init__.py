"""Enhance with the local methods, which treat each part of an image in its own way."""
