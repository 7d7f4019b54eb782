"""JPEG, with the further pictures and data that cameras and phones put after the first."""

import struct

from ....image.image import ColourModel
from ...buffers import Encoded
from ...errors import DamagedError
from ...limits import PixelLimit
from ...metadata.container import Extra
from ...options import EncodeOptions
from ...picture import Frame, Picture
from . import multi, pixels, segments

_TRAILER = "the data after the picture"


def decode(data: bytes, limit: PixelLimit) -> Picture:
    picture = Picture([])
    first = segments.read_header(data)
    first.kind = multi.first_kind(first)
    end = _add_frame(picture, data, first, limit) or segments.end_of_image(data, first)
    extras = picture.frames[0].metadata.extras

    for member in multi.members(data, first):
        picture.drop_trailer(data[end : member.end - len(member.data)])
        end = max(end, member.end)
        if member.is_frame(first):
            header = segments.read_header(member.data)
            header.kind = member.kind
            _add_frame(picture, member.data, header, limit)
        elif not member.is_preview:
            attached = member.kind, member.data
            extras.append(Extra("the gain or depth map", multi.ATTACHED, attached, is_content=True))

    # XMP's container directory counts from the end of the file, so what it lists stays true.
    trailer, listed = data[end:], b"Container" in picture.frames[0].metadata.xmp
    if not listed and _is_a_preview(trailer, first):
        picture.drop_metadata("a preview that followed the picture")
    elif trailer.strip(b"\0\xff"):
        extras.append(Extra(_TRAILER, _TRAILER, trailer, is_content=True))
    return picture


def _add_frame(
    picture: Picture, data: bytes, header: segments.Header, limit: PixelLimit
) -> int | None:
    limit.claim(*header.size)
    # The decoder would make up all that is missing. Huffman codes spend a bit or more on a block.
    if not header.arithmetic and 8 * 64 * len(data) < header.size[0] * header.size[1]:
        raise DamagedError("the JPEG data is far too short for its size")
    frame, end = pixels.decompress(data, header, picture)
    frame.metadata = segments.read_metadata(header, picture)
    picture.frames.append(frame)
    return end


def _is_a_preview(trailer: bytes, first: segments.Header) -> bool:
    """One smaller picture of the same kind, and little besides. Anything more is kept."""
    start = trailer.find(segments.SOI + b"\xff", 0, 256)
    if start < 0 or trailer.endswith(b"SEFT"):
        return False
    try:
        header = segments.read_header(trailer[start:])
        rest = trailer[start + segments.end_of_image(trailer[start:], header) :]
    except (DamagedError, struct.error):
        return False
    smaller = max(header.size) < max(first.size) and len(header.sampling) == len(first.sampling)
    return smaller and len(rest.strip(b"\0\xff")) < 256


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    extras = picture.frames[0].metadata.extras
    images = [_image(frame, options) for frame in picture.frames]
    headers = [frame.storage.layout_as(segments.Header) for frame in picture.frames]
    kinds = [header.kind for header in headers]
    for kind, data in (extra.data for extra in extras if extra.key == multi.ATTACHED):
        kinds.append(kind)
        images.append([data])
    if len(images) > 1:
        multi.add_index(images, kinds, [multi.attributes(header) for header in headers])
    trailers = [extra.data for extra in extras if extra.key == _TRAILER]
    return [piece for image in images for piece in image] + trailers


def _image(frame: Frame, options: EncodeOptions) -> Encoded:
    """Two pieces, the start with the metadata and then the rest: the index goes between them."""
    body = memoryview(pixels.compress(frame, options))[2:]
    if body[1] == segments.APP0:  # the encoder's own JFIF segment gives way to ours
        body = body[2 + int.from_bytes(body[2:4]) :]
    source = frame.storage.layout_as(segments.Header)
    by_default = not frame.metadata.exif and frame.model is not ColourModel.CMYK
    with_jfif = bool(frame.metadata.dpi or (source.jfif if source.segments else by_default))
    return [segments.SOI + segments.write_metadata(frame.metadata, with_jfif), body]
