"""Offer the command line. Nothing outside this package prints or exits."""
