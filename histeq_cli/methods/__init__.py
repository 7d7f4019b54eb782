"""A method is a pure function from a histogram to a curve. The registry finds it by name."""
