"""Hold what the user asked of the output file."""

from dataclasses import dataclass

from ..errors import require
from .catalogue import FORMATS, Format
from .picture import Picture, Storage


@dataclass(frozen=True)
class EncodeOptions:
    """The options for writing an output. What they leave open follows the input."""

    quality: int | None = None  # of lossy compression, from 1 to 100
    strip: bool = False  # remove the metadata that the picture can do without
    smaller: bool = False  # spend more time on compression
    format: Format | None = None
    depth: int | None = None  # bits per sample

    def __post_init__(self) -> None:
        require(self.quality is None or 1 <= self.quality <= 100, "--quality must be in 1..100")
        require(self.depth in (None, 8, 16), "--depth must be 8 or 16")
        if self.depth and self.format:
            self.format.require_depth(self.depth)

    @property
    def ask_for_encoding(self) -> bool:
        """Tell whether even samples that have not changed are to be compressed again."""
        return bool(self.quality or self.smaller)

    def keep_samples_of(self, picture: Picture) -> bool:
        """Tell whether the picture is to be written in its own format, and at its own depth."""
        own_format = FORMATS[picture.format]
        keeps_format = self.format in (None, own_format) and not own_format.written_as
        return keeps_format and all(
            self.depth in (None, each.image.bits) for each in picture.frames
        )

    def allow_copy_of(self, picture: Picture) -> bool:
        """Tell whether the picture's own file is already what these options ask for."""
        return self.keep_samples_of(picture) and not self.strip

    def lossy_quality(self, storage: Storage, default: int) -> int | None:
        """Return the quality for a format that can be lossy or lossless, or None for lossless."""
        if self.quality:
            return self.quality
        if storage.lossy:
            return storage.quality or default
        return None
