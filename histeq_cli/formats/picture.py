"""Define the `Picture` that every codec decodes a file to, and encodes one from.

A picture is a list of frames. A frame is an `Image`, together with what only a file needs.
"""

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple, TypeVar

from ..image.image import ColourModel, Image, Page
from ..image.levels import Array
from ..image.orientation import UPRIGHT, is_transposed
from .buffers import Bytes
from .fingerprint import Fingerprint
from .metadata import exif, xmp
from .metadata.container import Metadata

Layout = TypeVar("Layout")

_DEFAULT_DURATION = 100  # milliseconds, for a page that joins an animation without a timing
_SAMPLES_A_SIDE = 8  # enough to tell colour from grey


@dataclass
class Storage:
    """How a frame was compressed, so that it can be saved alike."""

    lossy: bool = False
    quality: int | None = None
    subsampling: str = "444"
    segments: list[Bytes] | None = None  # the compressed pixels, while `copying` allows their use
    band_order: list[int] = field(default_factory=list)  # each band's stored place, if it moved
    layout: object = None  # the rest, in a record that the source's own codec defines

    @property
    def chroma(self) -> str:
        """Return the nearest subsampling that video codecs have."""
        return self.subsampling if self.subsampling in ("444", "422") else "420"

    def layout_as(self, kind: type[Layout]) -> Layout:
        """Return a codec's own record, or its defaults for a frame from another format."""
        return self.layout if isinstance(self.layout, kind) else kind()


class Palette(NamedTuple):
    """The colours that a file listed, and each pixel's place among them."""

    colours: Array
    indices: Array


class SampleState(Enum):
    """How a frame's samples relate to the file's, which tells an encoder what tags still hold."""

    AS_READ = auto()
    ENHANCED = auto()  # they have new values, of the same type
    RESCALED = auto()  # they have been converted to another type or range


@dataclass(eq=False)
class Frame:
    """One image in a file, with what is needed to write it back alike."""

    image: Image
    metadata: Metadata = field(default_factory=Metadata)
    storage: Storage = field(default_factory=Storage)
    palette: Palette | None = None
    channel: int = 0  # see `Page`
    auxiliary: bool = False  # see `Page`
    has_tones: bool = True  # see `Page`
    # The orientation by which the decoder turned the pixels. The tags have yet to follow that.
    turned_by: int = UPRIGHT
    duration: float | None = None  # milliseconds, in an animation
    state: SampleState = SampleState.AS_READ

    @property
    def orientation(self) -> int:
        """Return EXIF's orientation, from 1 to 8."""
        return exif.orientation(self.metadata.exif)

    @property
    def is_bilevel(self) -> bool:
        return self.image.model is ColourModel.BILEVEL

    @property
    def page(self) -> Page:
        """Return what enhancing needs to know of this frame."""
        orientation, icc = self.orientation, self.metadata.icc
        wraps = xmp.is_full_circle(self.metadata.xmp) and not is_transposed(orientation)
        return Page(
            self.image, self.channel, self.auxiliary, orientation, icc, self.has_tones, wraps
        )

    @property
    def shown_for(self) -> float:
        """Return the milliseconds that it lasts in an animation."""
        return _DEFAULT_DURATION if self.duration is None else self.duration

    def with_turned_tags(self, orientation: int) -> "Frame":
        """Return the frame with sizes and regions that are true of pixels which were so turned."""
        if orientation == UPRIGHT:
            return self
        from .metadata.regions import Turn, turn_exif, turn_xmp

        old, turn = self.metadata, Turn(orientation, self.image.size)
        metadata = replace(old, exif=turn_exif(old.exif, turn), xmp=turn_xmp(old.xmp, turn))
        return replace(self, metadata=metadata, turned_by=UPRIGHT)

    def without_segments(self) -> "Frame":
        """Return the frame so that it has to be encoded from its samples."""
        if self.storage.segments is None:
            return self
        return replace(self, storage=replace(self.storage, segments=None))


@dataclass
class Picture:
    """All that one file holds, and what the user should be told of it."""

    frames: list[Frame]
    format: str = ""
    plays: int | None = None  # how often an animation runs; 0 is for ever
    options_text: str = ""  # how it was enhanced, for a format that must state them
    verbatim: bytes = b""  # the whole file, when there is nothing in it to enhance
    notes: list[str] = field(default_factory=list)  # what to tell whoever reads this file
    losses: list[str] = field(default_factory=list)  # what to tell whoever saves it again
    loses_content: bool = False  # a picture, a layer or a video is among the losses
    file_size: int = 0
    gzipped: bool = False  # its file was wrapped in gzip
    fingerprint: Fingerprint | None = None  # of the file that it was read from
    conversion_notes: list[str] = field(default_factory=list)  # for whoever changes its format
    series: str = ""  # what it shares with the other slices of one scan
    is_segmentation: bool = False  # the file says that its values are labels, not tones

    @property
    def pages(self) -> list[Page]:
        return [frame.page for frame in self.frames]

    @property
    def is_colour_photograph(self) -> bool:
        """Guess from a few samples. Grey stored as RGB does not count, nor do deep measurements."""
        image = self.frames[0].image if len(self.frames) == 1 else None
        if image is None or image.model is not ColourModel.RGB:
            return False
        step = max(image.size) // _SAMPLES_A_SIDE + 1
        few = image.samples[::step, ::step]
        is_from_camera = few.itemsize == 1 or self.format in ("camera raw", "HEIC", "AVIF")
        return is_from_camera and few[..., 0].tobytes() != few[..., 2].tobytes()

    def share_segments(self, segments: list[Bytes]) -> None:
        """Give every frame the same compressed data, which holds them all together."""
        for frame in self.frames:
            frame.storage.segments = segments

    def with_enhanced(self, images: list[Image], changed: list[bool]) -> "Picture":
        """Return the picture with a new image in each frame. ``changed`` marks those retoned.

        Those lose their compressed pixels in this picture too, so that the input's bytes are not
        held in memory beside the output's.
        """
        for frame, is_changed in zip(self.frames, changed, strict=True):
            if is_changed and not frame.is_bilevel:
                frame.storage.segments = None
        frames = [
            replace(frame, image=image, state=SampleState.ENHANCED if is_changed else frame.state)
            for frame, image, is_changed in zip(self.frames, images, changed, strict=True)
        ]
        return replace(self, frames=frames, notes=list(self.notes), losses=list(self.losses))

    def drop(self, what: str) -> None:
        """Name something that a codec does not keep, and that may be a picture, layer or video."""
        self.drop_metadata(what)
        self.loses_content = True

    def drop_metadata(self, what: str) -> None:
        """Name something that a codec does not keep, and that only describes or previews."""
        self.losses.append(f"dropped {what}")

    def drop_trailer(self, trailer: Bytes) -> None:
        """Name data that follows the end of the file's own structure, unless it is padding."""
        if bytes(trailer).strip(b"\0\xff \t\r\n\x1a"):
            self.drop(f"{len(trailer):,} bytes that followed the picture")
