"""TIFF. tifffile reads the pixels; tags pass through as the raw bytes that they were."""

from .read import decode
from .write import encode

__all__ = ["decode", "encode"]
