"""This package presents results as tables, pictures and pages."""
