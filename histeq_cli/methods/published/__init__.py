"""Define the published methods that compute one curve, in a module for each family."""
