"""Reads a picture from disk, in the one way that every command shares."""

import os
from dataclasses import dataclass, field

import numpy as np

from ..errors import HisteqError
from ..formats.catalogue import DEFAULT_MAX_PIXELS
from ..formats.files import check_start, decode
from ..formats.metadata import exif
from ..formats.picture import Picture
from ..formats.samples import turn
from ..levels import Array, Histogram, pool
from ..tone.enhancement import open_channels
from ..tone.options import Viewing

_LARGE_FILE, _START = 1 << 27, 1 << 20


@dataclass(frozen=True)
class Reader:
    viewing: Viewing = field(default_factory=Viewing)
    max_pixels: int = DEFAULT_MAX_PIXELS

    def read(self, path: str) -> Picture:
        with open(path, "rb", buffering=0) as file:
            if os.fstat(file.fileno()).st_size > _LARGE_FILE:
                check_start(file.read(_START), path, self.max_pixels)
                file.seek(0)
            data = file.readall()
        return decode(data, path, self.max_pixels)

    def histogram(self, path: str) -> Histogram:
        """A reference picture's brightness."""
        viewing = Viewing(self.viewing.colour)
        channels = open_channels(self.read(path).frames, viewing)
        hist = pool(each.histogram() for each in channels)
        if not hist.any():
            raise HisteqError("it has no tones to match")
        return hist

    def mask(self, path: str) -> Array:
        """Upright, and true wherever the picture is neither black nor transparent."""
        frame = self.read(path).frames[0]
        # Lossy compression leaves specks in the black, which labels numbered 1, 2, 3 never have.
        black = frame.nominal[1] / 2 if frame.storage.lossy else 0
        counts = (frame.samples[..., : frame.model.width] > black).any(axis=2)
        if frame.alpha is not None:
            counts &= frame.samples[..., frame.alpha] > 0
        return turn(np.asarray(counts), exif.orientation(frame.metadata.exif))


def version_of(path: str) -> tuple[int, int, int]:
    """Changes whenever the file is written to or replaced."""
    found = os.stat(path)
    return found.st_ino, found.st_size, found.st_mtime_ns
