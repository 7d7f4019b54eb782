"""Formats: bytes to and from one picture record."""
