"""The one record that every format decodes to and encodes from."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..errors import HisteqError
from ..levels import Array, Window
from .fingerprint import Fingerprint
from .metadata import exif

INCHES_PER_METRE = 1 / 0.0254
CREDENTIALS = "the content credentials (C2PA), whose signature any change would break"
DEFAULT_MAX_PIXELS = 1_000_000_000
LARGEST_METADATA = 64 << 20  # bytes, of one block

Bytes: TypeAlias = bytes | bytearray | memoryview
Encoded: TypeAlias = list[Bytes]
"""A file in consecutive pieces, which saves joining them in memory."""
Layout = TypeVar("Layout")


class DamagedError(HisteqError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"damaged or truncated: {cause}")


class TooLargeError(HisteqError):
    """A header claims more pixels than the user allows."""

    claimed = 0


def check_size(block: bytes, what: str) -> None:
    if len(block) > LARGEST_METADATA:
        raise HisteqError(
            f"{what} of its metadata is over the limit of {LARGEST_METADATA >> 20} MiB; "
            "remove it, with exiftool for example"
        )


class Model(Enum):
    """What a frame's leading samples mean."""

    BILEVEL = "bilevel"
    GREY = "grey"
    RGB = "RGB"
    CMYK = "CMYK"  # amounts of ink: 0 is white paper
    LAB = "Lab"
    BANDS = "multi-channel"  # unrelated measurements, such as stains or wavelengths

    @property
    def width(self) -> int:
        """How many samples make up the colour. Each band stands alone."""
        return {"RGB": 3, "Lab": 3, "CMYK": 4}.get(self.value, 1)


class Extra(NamedTuple):
    """Metadata that only the format it came from can hold."""

    label: str
    key: Any
    data: Any
    essential: bool = False  # the picture looks wrong without it, so `--strip` keeps it
    is_content: bool = False  # a picture or a film, so `--strip` says that it goes


@dataclass
class Metadata:
    exif: bytes = b""  # a TIFF structure, with no prefix
    icc: bytes = b""
    xmp: bytes = b""
    iptc: bytes = b""
    comment: bytes = b""
    geo: bytes = b""  # GeoTIFF's tags, as a TIFF structure
    cicp: tuple[int, int] | None = None  # primaries and transfer, by H.273, unless they are sRGB's
    dpi: tuple[float, float] | None = None
    extras: list[Extra] = field(default_factory=list)

    @property
    def icc_space(self) -> bytes:
        """What the profile describes, such as RGB, GRAY or CMYK."""
        return self.icc[16:20].rstrip()

    @property
    def dots_per_metre(self) -> list[int]:
        """The resolution as PNG and BMP store it; zeros if there is none."""
        return [min(round(each * INCHES_PER_METRE), 2**31 - 1) for each in self.dpi or (0, 0)]


@dataclass
class Storage:
    """How a frame was compressed, so that it can be saved alike."""

    lossy: bool = False
    quality: int | None = None
    subsampling: str = "444"
    segments: list[bytes] | None = None  # the compressed pixels, while they can be copied as is
    layout: object = None  # the rest, in a record that the source's own codec defines

    @property
    def chroma(self) -> str:
        """The nearest subsampling that video codecs have."""
        return self.subsampling if self.subsampling in ("444", "422") else "420"

    def layout_as(self, kind: type[Layout]) -> Layout:
        """A codec's own record, or its defaults for a frame that came from another format."""
        return self.layout if isinstance(self.layout, kind) else kind()


@dataclass(eq=False)
class Frame:
    samples: Array  # height x width x samples, in the stored orientation
    model: Model
    alpha: int | None = None  # which sample is the opacity; never premultiplied
    peak: int | None = None  # the declared white, where it is below the type's maximum
    # By sample, what to show as black and white, where that is not the nominal range.
    windows: dict[int, Window] = field(default_factory=dict)
    negative: bool = False  # low values are shown light
    nodata: float | None = None
    ignored: float | None = None  # a value that the user has made no-data
    retoned: bool = False  # the values are no longer those that the file held
    retyped: bool = False  # nor of the type that it held
    visible: Array | None = None  # a mask that the file keeps apart from the samples
    palette: Array | None = None  # the colours that the file listed
    indices: Array | None = None  # each pixel's place among them
    channel: int = 0  # in a scientific stack, frames of one channel share a curve
    auxiliary: bool = False  # an overview or mask of another frame, not a picture of its own
    duration: float | None = None  # milliseconds
    metadata: Metadata = field(default_factory=Metadata)
    storage: Storage = field(default_factory=Storage)

    @classmethod
    def of(cls, pixels: Array, **details: Any) -> "Frame":
        """A frame of grey, grey and alpha, RGB or RGBA, by the number of samples."""
        samples = np.atleast_3d(pixels)
        count = samples.shape[2]
        model = Model.RGB if count >= 3 else Model.GREY
        return cls(samples, model, alpha=count - 1 if count in (2, 4) else None, **details)

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.samples.shape[1], self.samples.shape[0]

    @property
    def orientation(self) -> int:
        """EXIF's, from 1 to 8."""
        return exif.orientation(self.metadata.exif)

    @property
    def pixels(self) -> Array:
        """The samples as libraries like them: contiguous, and two-dimensional when grey."""
        return np.ascontiguousarray(
            self.samples[..., 0] if self.samples.shape[2] == 1 else self.samples
        )

    @property
    def spares(self) -> list[int]:
        """Which samples are neither the colour nor the opacity, such as near infrared."""
        return [] if self.model is Model.BANDS else self.bands[self.model.width :]

    @property
    def bands(self) -> list[int]:
        """Which samples are not the opacity."""
        return [n for n in range(self.samples.shape[2]) if n != self.alpha]

    @property
    def shown_for(self) -> float:
        """Milliseconds in an animation, even for a page that came without timing."""
        return 100 if self.duration is None else self.duration

    @property
    def nominal(self) -> Window:
        """The values of black and white."""
        if self.samples.dtype.kind == "f":
            return Window(0, 1)
        limits = np.iinfo(self.samples.dtype)
        return Window(limits.min, self.peak or limits.max)

    def range_of(self, sample: int) -> Window:
        return self.windows.get(sample, self.nominal)

    @property
    def is_photographic(self) -> bool:
        return self.model in (Model.GREY, Model.RGB)

    @property
    def is_plain(self) -> bool:
        """Grey or RGB, and nothing besides."""
        return self.is_photographic and self.samples.shape[2] == self.model.width

    @property
    def bits(self) -> int:
        """The depth of unsigned samples."""
        return int(self.nominal.high).bit_length()


@dataclass
class Picture:
    frames: list[Frame]
    format: str = ""
    plays: int | None = None  # how often an animation runs; 0 is for ever
    made_with: str = ""  # the settings, for a format that must state them
    verbatim: bytes = b""  # the whole file, when there is nothing in it to enhance
    notes: list[str] = field(default_factory=list)  # what to tell whoever reads this file
    losses: list[str] = field(default_factory=list)  # what to tell whoever saves it again
    loses_content: bool = False  # a picture, a layer or a film is among the losses
    file_size: int = 0
    fingerprint: Fingerprint | None = None  # of the file that it was read from

    def drop(self, what: str) -> None:
        """Name something that a codec does not keep, and that may be a picture, layer or film."""
        self.drop_metadata(what)
        self.loses_content = True

    def drop_metadata(self, what: str) -> None:
        """Name something that a codec does not keep, and that only describes or previews."""
        self.losses.append(f"dropped {what}")

    def drop_trailer(self, trailer: Bytes) -> None:
        if bytes(trailer).strip(b"\0\xff \t\r\n\x1a"):
            self.drop(f"{len(trailer):,} bytes that followed the picture")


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
