"""Report: results as tables, pictures and pages."""
