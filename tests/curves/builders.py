"""A saved curve that the tests of several formats read."""

HALF = "level,value\n" + "".join(f"{level},{level / 2:g}\n" for level in range(256))
