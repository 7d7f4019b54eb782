"""Read and write JPEG, with the further pictures and data that cameras put after the first."""

import struct

from ....image.image import ColourModel
from ...buffers import Encoded
from ...errors import DamagedError
from ...limits import PixelLimit, Size
from ...metadata.container import Extra
from ...options import EncodeOptions
from ...picture import Frame, Picture
from . import multi_picture, pixels
from .bare import bare_stream
from .metadata import read_metadata, write_metadata
from .segments import (
    APP0,
    BLOCK_SIDE,
    EOI,
    MARKER_BYTES,
    SOI,
    Header,
    decoding_segments,
    end_of_image,
    read_header,
)

# These are the keys of this codec's extras.
_ATTACHED = "attached picture"
_TRAILER = "the data after the picture"

_PADDING = b"\0\xff"
# A camera wraps its preview in a few bytes of its own. More than this may be worth keeping.
_PREVIEW_WRAPPER_BYTES = 256
_SAMSUNG_TRAILER_END = b"SEFT"
# A Huffman code spends at least one bit on each block.
_MOST_PIXELS_PER_BYTE = 8 * BLOCK_SIDE * BLOCK_SIDE


def read_size(start: bytes) -> Size:
    return read_header(start).size


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return the file's photographs as frames. The first keeps any other content as extras."""
    picture = Picture([])
    first_header = read_header(data)
    first_header.image_type = multi_picture.first_image_type(first_header)
    end = _add_frame(picture, data, first_header, limit)
    extras = picture.frames[0].metadata.extras

    for further in multi_picture.further_images(data, first_header):
        picture.drop_trailer(data[end : further.end - len(further.data)])
        end = max(end, further.end)
        if further.is_photograph(first_header):
            header = read_header(further.data)
            header.image_type = further.image_type
            _add_frame(picture, further.data, header, limit)
        elif not further.is_preview:
            attached = further.image_type, further.data
            extras.append(Extra("the gain or depth map", _ATTACHED, attached, is_content=True))

    _add_trailer(picture, data[end:], first_header)
    return picture


def _add_frame(picture: Picture, data: bytes, header: Header, limit: PixelLimit) -> int:
    """Decode one JPEG image into the picture. Return where it ends."""
    width, height = header.size
    limit.claim(width, height)
    # The decoder would make up all that is missing.
    if not header.arithmetic and width * height > _MOST_PIXELS_PER_BYTE * len(data):
        raise DamagedError("the JPEG data is far too short for its size")

    image, end, flaw = pixels.decompress(data, header)
    if flaw:
        header.has_flaw = True
        picture.notes.append(f"read despite a flaw: {flaw}")
    if end is None:
        end = end_of_image(data, header)
    storage = pixels.storage_of(header)
    storage.segments = [memoryview(data)[header.end : end]]
    if not data.endswith(EOI, 0, end):
        storage.segments.append(EOI)
    picture.frames.append(Frame(image, read_metadata(header, picture), storage))
    return end


def _add_trailer(picture: Picture, trailer: bytes, first_header: Header) -> None:
    """Keep the bytes that follow the last image, unless they are only a preview or padding."""
    metadata = picture.frames[0].metadata
    # XMP's container directory counts from the end of the file, so what it lists stays true.
    is_listed = b"Container" in metadata.xmp
    if not is_listed and _is_preview(trailer, first_header):
        picture.drop_metadata("a preview that followed the picture")
    elif trailer.strip(_PADDING):
        metadata.extras.append(Extra(_TRAILER, _TRAILER, trailer, is_content=True))


def _is_preview(trailer: bytes, first_header: Header) -> bool:
    """Tell whether the trailer holds one smaller image of the same kind, and little besides."""
    start = trailer.find(SOI + b"\xff", 0, _PREVIEW_WRAPPER_BYTES)
    if start < 0 or trailer.endswith(_SAMSUNG_TRAILER_END):
        return False
    try:
        header = read_header(trailer[start:])
        end = start + end_of_image(trailer[start:], header)
    except (DamagedError, struct.error):
        return False
    return (
        max(header.size) < max(first_header.size)
        and header.component_count == first_header.component_count
        and len(trailer[end:].strip(_PADDING)) < _PREVIEW_WRAPPER_BYTES
    )


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Return a file with the frames, then any attached images, then any trailer."""
    extras = picture.frames[0].metadata.extras
    images = [_encode_frame(frame, options) for frame in picture.frames]
    headers = [frame.storage.layout_as(Header) for frame in picture.frames]
    image_types = [header.image_type for header in headers]
    for extra in extras:
        if extra.key == _ATTACHED:
            image_type, data = extra.data
            image_types.append(image_type)
            images.append([data])
    if len(images) > 1:
        images = multi_picture.with_index(images, image_types, headers)

    trailers = [extra.data for extra in extras if extra.key == _TRAILER]
    return [piece for image in images for piece in image] + trailers


def _encode_frame(frame: Frame, options: EncodeOptions) -> Encoded:
    """Return a JPEG image whose first piece ends with the metadata, where an index can go."""
    start = SOI + write_metadata(frame.metadata, _needs_jfif(frame))
    source, scans = frame.storage.layout_as(Header), frame.storage.segments
    if scans and not options.strip:
        return [start, decoding_segments(source), *scans]
    if scans and not source.has_flaw:
        return [start, bare_stream(b"".join([decoding_segments(source), *scans]))[len(SOI) :]]

    compressed = pixels.compress(frame.image, frame.storage, options)
    body = memoryview(compressed)[len(SOI) :]
    if body[1] == APP0:  # the encoder's own JFIF segment gives way to ours
        length = int.from_bytes(body[MARKER_BYTES : MARKER_BYTES + 2])
        body = body[MARKER_BYTES + length :]
    return [start, body]


def _needs_jfif(frame: Frame) -> bool:
    """Tell whether the frame is to be written with a JFIF segment."""
    if frame.metadata.dpi:
        return True
    source = frame.storage.layout_as(Header)
    if source.segments:  # it came from a JPEG
        return bool(source.jfif)
    # EXIF and JFIF each claim the first segment, and JFIF has no CMYK.
    return not frame.metadata.exif and frame.image.model is not ColourModel.CMYK
