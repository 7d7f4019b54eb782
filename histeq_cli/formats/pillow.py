"""Moves pixels and metadata between Pillow and frames."""

import io

import numpy as np
from PIL import Image, UnidentifiedImageError

from ..image.image import ColourModel
from ..image.levels import Array
from ..image.strips import strips
from ..runtime import progress
from .metadata import exif
from .metadata.container import Metadata
from .palette import from_palette
from .picture import Frame

Image.MAX_IMAGE_PIXELS = None  # `--max-pixels` is the one limit


def open_image(data: bytes, format: str) -> Image.Image:
    try:
        return Image.open(io.BytesIO(data), formats=[format])
    except UnidentifiedImageError:
        raise ValueError("the header is unreadable") from None


def to_array(image: Image.Image) -> Array:
    """A writable copy, made in strips because Pillow's own export briefly needs two more."""
    pixels = np.empty((image.height, image.width, len(image.getbands())), np.uint8)
    for rows in strips(pixels):
        strip = image.crop((0, rows.start, image.width, min(rows.stop, image.height)))
        pixels[rows] = np.atleast_3d(np.asarray(strip))
    return pixels


def to_frame(image: Image.Image) -> Frame:
    """The current frame of an 8-bit image."""
    image.load()
    if image.mode == "1":
        return Frame.old(to_array(image.convert("L")), ColourModel.BILEVEL)
    if image.mode != "P":
        return Frame.of(to_array(image))
    image.apply_transparency()
    palette = np.array(image.getpalette("RGBA"), np.uint8).reshape(-1, 4)
    return from_palette(to_array(image)[..., 0], palette)


def read_metadata(image: Image.Image) -> Metadata:
    return Metadata(
        exif=image.info.get("exif", b"").removeprefix(exif.PREFIX),
        icc=image.info.get("icc_profile") or b"",
        xmp=image.info.get("xmp", b""),
    )


def animation_frames(image: Image.Image, mode: str) -> list[Frame]:
    """Every frame, composed onto the full canvas."""
    frames = []
    for index in progress.track(range(getattr(image, "n_frames", 1))):
        image.seek(index)
        pixels = to_array(image if image.mode == mode else image.convert(mode))
        frames.append(Frame.of(pixels, duration=image.info.get("duration")))
    return frames
