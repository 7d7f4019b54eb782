"""Present results as tables, pictures and pages."""
