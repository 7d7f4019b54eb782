"""Keep a small file from taking much time or memory."""

from dataclasses import dataclass
from typing import TypeAlias

from ..errors import HisteqError
from .errors import DamagedError

Size: TypeAlias = tuple[int, int] | tuple[int, int, int]  # width, height and perhaps frames

DEFAULT_MAX_PIXELS = 1_000_000_000
LARGEST_METADATA = 64 << 20  # bytes, of one block

# A file of any size may claim the first number of pixels, and the second for each of its bytes:
# even a blank fax page takes a byte for every 32,768 pixels.
_PIXELS_ALWAYS_ALLOWED = 1 << 25
_MAX_PIXELS_PER_BYTE = 1 << 15
_UNKNOWN_FILE_SIZE = 1 << 30  # so large that only `DEFAULT_MAX_PIXELS` limits a stream


def check_metadata_size(block: bytes, what: str) -> None:
    """Raise if a block of metadata is too large. ``what`` names it in the message."""
    if len(block) > LARGEST_METADATA:
        raise HisteqError(
            f"{what} of its metadata is over the limit of {LARGEST_METADATA >> 20} MiB; "
            "remove it, with exiftool for example"
        )


@dataclass(eq=False, repr=False)
class PixelLimit:
    """An allowance of pixels, which codecs claim from a header before they take any memory."""

    max_pixels: int | None  # the user's limit; None allows what is plausible for the file's size
    file_size: int = _UNKNOWN_FILE_SIZE
    claimed: int = 0

    def claim(self, width: int, height: int, frames: int = 1) -> None:
        """Add these frames' pixels to the file's total, and raise if that passes the limit."""
        if min(width, height, frames) < 1:
            raise DamagedError("it has no pixels")
        self.claimed += width * height * frames

        plausible = _PIXELS_ALWAYS_ALLOWED + self.file_size * _MAX_PIXELS_PER_BYTE
        limit = self.max_pixels or min(plausible, DEFAULT_MAX_PIXELS)
        if self.claimed <= limit:
            return

        is_limited_by_file_size = limit == plausible and limit < DEFAULT_MAX_PIXELS
        reason = " for so small a file" if is_limited_by_file_size else ""
        raise HisteqError(
            f"its header claims {self.claimed:,} pixels, over the limit of {limit:,}{reason}; "
            "raise --max-pixels if that is right"
        )
