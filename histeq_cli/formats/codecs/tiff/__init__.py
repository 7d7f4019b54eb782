"""Read and write TIFF. tifffile decodes the pixels, and tags pass through as bytes."""

from .read import decode, read_size
from .write import encode

__all__ = ["decode", "encode", "read_size"]
