"""Read and write FITS, through the optional astropy.

A FITS file is a list of header and data units (HDUs). A header is a list of cards, each with a
keyword and a value. An image's values are ``stored * BSCALE + BZERO``, and a stored integer that
equals BLANK marks a missing pixel. The first row is the bottom one.
"""

from .read import decode
from .structure import read_size
from .write import encode

__all__ = ["decode", "encode", "read_size"]
