"""Methods: pure functions from a histogram to a curve, and the registry that names them."""
