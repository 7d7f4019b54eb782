"""`EncodeOptions` holds what the user asked of the output file."""

from dataclasses import dataclass

from ..errors import require
from .catalogue import Format
from .picture import Storage


@dataclass(frozen=True)
class EncodeOptions:
    """What the user asked of the output file."""

    quality: int | None = None
    strip: bool = False
    smaller: bool = False
    format: Format | None = None  # by default, the input's
    depth: int | None = None

    def __post_init__(self) -> None:
        require(self.quality is None or 1 <= self.quality <= 100, "--quality must be in 1..100")
        require(self.depth in (None, 8, 16), "--depth must be 8 or 16")
        if self.depth and self.format:
            self.format.require_depth(self.depth)

    def lossy_quality(self, storage: Storage, default: int) -> int | None:
        """The quality for a format that can go either way, or None to lose nothing."""
        return self.quality or ((storage.quality or default) if storage.lossy else None)
