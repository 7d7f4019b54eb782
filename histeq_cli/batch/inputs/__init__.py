"""Find the inputs, and read them."""
