"""Read and write DICOM, through the optional pydicom."""

from ....errors import HisteqError, needs_extra

try:
    from .parsing import read_size
    from .read import decode
    from .write import encode
except ImportError:
    raise HisteqError(needs_extra("DICOM", "dicom", "pydicom")) from None

__all__ = ["decode", "encode", "read_size"]
