"""Read and write PNG of every colour type, still or animated."""

import struct
from dataclasses import replace
from typing import NamedTuple

import imagecodecs
import numpy as np

from ....errors import HisteqError
from ....image.image import ColourModel, Image
from ....image.levels import Array
from ....runtime import progress
from ...buffers import Bytes, Encoded
from ...convert.palette import to_palette
from ...limits import PixelLimit, Size
from ...options import EncodeOptions
from ...picture import Frame, Picture
from .animation import read_animation, write_animation
from .chunks import Chunk, assemble, read_chunks
from .deflate import compress
from .metadata import read_metadata, write_metadata
from .video_range import follow_range

# The first chunk is IHDR in any true PNG, so its fields lie at fixed places in the file.
_FIRST_CHUNK_TYPE = slice(12, 16)
_FIRST_CHUNK_CONTENT = 16

_GREY, _RGB, _INDEXED, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_COLOUR_TYPE_BY_BAND_COUNT = {1: _GREY, 2: _GREY_ALPHA, 3: _RGB, 4: _RGBA}
_PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT")
_OPAQUE = b"\xff"


class _PixelFormat(NamedTuple):
    depth: int
    colour_type: int


class _Layout(NamedTuple):
    """How the source stored its pixels, so that they can be saved alike."""

    pixel_format: _PixelFormat = _PixelFormat(0, 0)  # this matches no image
    colour_key: bytes = b""  # the one colour that stands for transparent
    has_poster: bool = False  # the first frame is not part of the animation


def read_size(start: bytes) -> Size | None:
    has_header = start[_FIRST_CHUNK_TYPE] == b"IHDR"
    return struct.unpack_from(">II", start, _FIRST_CHUNK_CONTENT) if has_header else None


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return the file's frames. The first has the metadata."""
    if data[_FIRST_CHUNK_TYPE] == b"CgBI":
        raise HisteqError(
            "this is Apple's CgBI, a variant of PNG from iOS apps; "
            "export it from Preview, or convert it with pngdefry"
        )
    width, height, depth, colour_type = struct.unpack_from(">IIBB", data, _FIRST_CHUNK_CONTENT)
    limit.claim(width, height)

    picture = Picture([])
    chunks = read_chunks(data, picture)
    content_by_type = dict(chunks)
    colour_key = b""
    if b"acTL" in content_by_type:
        picture.frames, picture.plays = read_animation(chunks, limit)
    elif colour_type == _INDEXED:
        picture.frames = [_decode_indexed(chunks)]
    else:
        image = _decode_grey_or_rgb(data, depth)
        picture.frames = [Frame(image)]
        if colour_type in (_GREY, _RGB) and image.alpha is not None:
            colour_key = bytes(content_by_type[b"tRNS"])

    if follow_range(picture, content_by_type.get(b"cICP", b""), depth):
        colour_key = b""  # several colours may have become one, so alpha takes over

    first = picture.frames[0]
    first.metadata = read_metadata(chunks, picture)
    first.storage.layout = _Layout(
        _PixelFormat(depth, colour_type), colour_key, has_poster=first.duration is None
    )
    return picture


def _decode_indexed(chunks: list[Chunk]) -> Frame:
    """Return a still image that has a palette. Pillow reads it, as it gives the indices too."""
    from .. import pillow

    # The metadata is left out, because Pillow has lower limits on it than ours.
    bare_file = assemble([(kind, content) for kind, content in chunks if kind in _PIXEL_CHUNKS])
    return pillow.to_frame(pillow.open_image(b"".join(bare_file), "PNG"))


def _decode_grey_or_rgb(data: bytes, depth: int) -> Image:
    """Return a still image that has no palette. A colour key becomes an alpha band."""
    image = Image.from_array(imagecodecs.png_decode(data))
    if depth == 1 and image.alpha is None:
        return replace(image, model=ColourModel.BILEVEL)
    if depth < 8:  # libpng has scaled these up to 8 bits
        peak = 2**depth - 1
        np.floor_divide(image.samples, 255 // peak, out=image.samples)
        return replace(image, peak=peak)
    return image


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Return the file, with the source's palette or colour key where that still fits."""
    first = picture.frames[0]
    source = first.storage.layout_as(_Layout)
    colour_key = source.colour_key if first.image.bits == source.pixel_format.depth else b""
    # A grey picture cannot carry the RGB profile that its palette could.
    palette = to_palette(first, even_grey=bool(first.metadata.icc))
    is_indexed = palette is not None
    pixel_format = source.pixel_format if is_indexed or colour_key else _format_for(first.image)

    same_format = pixel_format == source.pixel_format
    before_palette, after_palette = write_metadata(first.metadata, same_format)
    header = struct.pack(">IIBB3x", *first.image.size, *pixel_format)
    chunks: list[Chunk] = [(b"IHDR", header), *before_palette]
    if palette is not None:
        chunks += _palette_chunks(palette[: 2**pixel_format.depth])
    if colour_key:
        first.image = _alpha_to_colour_key(first.image, colour_key)
        chunks.append((b"tRNS", colour_key))
    chunks += after_palette

    def compress_frame(frame: Frame) -> list[Bytes]:
        return compress(_stored_samples(frame, is_indexed), pixel_format.depth, options.smaller)

    if len(picture.frames) == 1:
        chunks += [(b"IDAT", piece) for piece in compress_frame(first)]
    else:
        streams = [compress_frame(frame) for frame in progress.track(picture.frames)]
        chunks += write_animation(picture, streams, source.has_poster)
    return assemble(chunks)


def _format_for(image: Image) -> _PixelFormat:
    """Return the depth and the colour type that hold the image's samples as they are."""
    depth = 1 if image.model is ColourModel.BILEVEL else image.bits
    return _PixelFormat(depth, _COLOUR_TYPE_BY_BAND_COUNT[image.samples.shape[2]])


def _palette_chunks(palette: Array) -> list[Chunk]:
    """Return the chunks for an RGBA palette."""
    chunks: list[Chunk] = [(b"PLTE", palette[:, :3].tobytes())]
    opacities = palette[:, 3].tobytes().rstrip(_OPAQUE)  # entries that are left out are opaque
    if opacities:
        chunks.append((b"tRNS", opacities))
    return chunks


def _stored_samples(frame: Frame, is_indexed: bool) -> Array:
    """Return the numbers that the file holds for the frame's pixels."""
    if is_indexed and frame.palette is not None:
        return np.atleast_3d(frame.palette.indices)
    if frame.image.model is ColourModel.BILEVEL:
        return frame.image.samples >> 7  # 0 and 255 become 0 and 1
    return frame.image.samples


def _alpha_to_colour_key(image: Image, colour_key: bytes) -> Image:
    """Return the image without its alpha, for a file in which one colour stands for transparent.

    An opaque pixel that has reached that colour is moved by one level, in the image's own array.
    """
    colour = image.samples[..., :-1]
    is_opaque = image.samples[..., -1] > 0
    matches_key = (colour == np.frombuffer(colour_key, ">u2")).all(axis=2)
    colour[is_opaque & matches_key, -1] ^= 1
    return replace(image, samples=colour, alpha=None)
