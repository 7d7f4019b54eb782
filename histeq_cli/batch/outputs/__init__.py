"""Name the outputs, and write them safely."""
