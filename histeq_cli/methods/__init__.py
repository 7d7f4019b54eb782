"""Define the methods, each a pure function from a histogram to a curve, and find them by name."""
