"""These limits keep a small file from taking much time or memory."""

from dataclasses import dataclass

from ..errors import HisteqError
from .errors import DamagedError, TooLargeError

DEFAULT_MAX_PIXELS = 1_000_000_000
LARGEST_METADATA = 64 << 20  # bytes, of one block


def check_size(block: bytes, what: str) -> None:
    if len(block) > LARGEST_METADATA:
        raise HisteqError(
            f"{what} of its metadata is over the limit of {LARGEST_METADATA >> 20} MiB; "
            "remove it, with exiftool for example"
        )


@dataclass
class PixelLimit:
    """Codecs claim pixels from this as soon as a header states them, before they take memory."""

    most: int | None  # the user's; by default, what is plausible for the file's size
    file_size: int = 1 << 30
    claimed: int = 0

    def claim(self, width: int, height: int, frames: int = 1) -> None:
        if min(width, height, frames) < 1:
            raise DamagedError("it has no pixels")
        self.claimed += width * height * frames
        # Even a blank fax page takes a byte for every 32,768 pixels.
        plausible = min((1 << 25) + (self.file_size << 15), DEFAULT_MAX_PIXELS)
        if self.claimed > (most := self.most or plausible):
            why = " for so small a file" if most == plausible < DEFAULT_MAX_PIXELS else ""
            error = TooLargeError(
                f"its header claims {self.claimed:,} pixels, over the limit of {most:,}{why}; "
                "raise --max-pixels if that is right"
            )
            error.claimed = self.claimed
            raise error
