"""Change a picture to suit its output: depth, colour space, metadata and parts."""
