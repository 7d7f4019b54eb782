"""Turn Pillow's images into arrays, frames and metadata."""

import io

import numpy as np
import PIL.Image

from ....image.image import ColourModel, Image
from ....image.levels import Array
from ....image.strips import strips
from ....runtime import progress
from ...convert.palette import from_palette
from ...metadata import exif
from ...metadata.container import Metadata
from ...picture import Frame
from .limit import without_pillows_limit

_BILEVEL_MODE = "1"
_GREY_MODE = "L"
_PALETTE_MODE = "P"


@without_pillows_limit()
def open_image(data: bytes, format: str) -> PIL.Image.Image:
    """Open a file as the format that Pillow knows by this name, without decoding its pixels."""
    try:
        return PIL.Image.open(io.BytesIO(data), formats=[format])
    except PIL.UnidentifiedImageError:
        raise ValueError("the header is unreadable") from None


@without_pillows_limit()
def to_array(image: PIL.Image.Image) -> Array:
    """Return a writable copy of an 8-bit image's samples.

    It is made in strips, because Pillow's own export briefly needs two more copies.
    """
    pixels = np.empty((image.height, image.width, len(image.getbands())), np.uint8)
    for rows in strips(pixels):
        strip = image.crop((0, rows.start, image.width, min(rows.stop, image.height)))
        pixels[rows] = np.atleast_3d(np.asarray(strip))
    return pixels


@without_pillows_limit()
def to_frame(image: PIL.Image.Image) -> Frame:
    """Return the current frame of an 8-bit image, with its palette if it has one."""
    image.load()
    if image.mode == _BILEVEL_MODE:
        return Frame(Image(to_array(image.convert(_GREY_MODE)), ColourModel.BILEVEL))
    if image.mode == _PALETTE_MODE:
        image.apply_transparency()
        palette = np.array(image.getpalette("RGBA"), np.uint8).reshape(-1, 4)
        return from_palette(to_array(image)[..., 0], palette)
    return Frame(Image.from_array(to_array(image)))


def read_metadata(image: PIL.Image.Image) -> Metadata:
    """Return the EXIF, the ICC profile and the XMP that Pillow has found."""
    return Metadata(
        exif=image.info.get("exif", b"").removeprefix(exif.PREFIX),
        icc=image.info.get("icc_profile") or b"",
        xmp=image.info.get("xmp", b""),
    )


@without_pillows_limit()
def animation_frames(image: PIL.Image.Image, mode: str) -> list[Frame]:
    """Return every frame, composed onto the full canvas and converted to this Pillow mode."""
    frames = []
    for index in progress.track(range(getattr(image, "n_frames", 1))):
        image.seek(index)
        pixels = to_array(image if image.mode == mode else image.convert(mode))
        frames.append(Frame(Image.from_array(pixels), duration=image.info.get("duration")))
    return frames
