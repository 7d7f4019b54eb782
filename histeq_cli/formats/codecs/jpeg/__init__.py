"""JPEG, with the further pictures and data that cameras and phones put after the first."""

from ...catalogue import Saving
from ...picture import DamagedError, Encoded, Extra, Frame, Model, Picture, PixelLimit
from . import multi, pixels, segments

_TRAILER = "the data after the picture"


def decode(data: bytes, limit: PixelLimit) -> Picture:
    picture = Picture([])
    first = segments.read_header(data)
    _add_frame(picture, data, first, limit)
    extras = picture.frames[0].metadata.extras

    end = 0
    for member in multi.members(data, first):
        end = max(end, member.end)
        if member.is_frame(first):
            header = segments.read_header(member.data)
            header.kind = member.kind
            _add_frame(picture, member.data, header, limit)
        elif not member.is_preview:
            extras.append(
                Extra("the gain or depth map", multi.ATTACHED, (member.kind, member.data))
            )
    first.kind = multi.first_kind(first)

    # XMP's container directory counts from the end of the file, so what it lists stays true.
    listed = b"Container" in picture.frames[0].metadata.xmp
    if end or listed or not data.endswith(segments.EOI):
        trailer = data[end or segments.end_of_image(data, first) :]
        holds_more = listed or b"ftyp" in trailer or trailer.endswith(b"SEFT")  # as phones do
        if not holds_more and segments.SOI + b"\xff" in trailer[:4096]:
            picture.losses.append("dropped a preview that followed the picture")
        elif trailer.strip(b"\0\xff"):
            extras.append(Extra(_TRAILER, _TRAILER, trailer))
    return picture


def _add_frame(picture: Picture, data: bytes, header: segments.Header, limit: PixelLimit) -> None:
    limit.claim(*header.size)
    # The decoder would make up all that is missing. Huffman codes spend a bit or more on a block.
    if not header.arithmetic and 8 * 64 * len(data) < header.size[0] * header.size[1]:
        raise DamagedError("the JPEG data is far too short for its size")
    frame = pixels.decompress(data, header, picture)
    frame.metadata = segments.read_metadata(header)
    picture.frames.append(frame)


def encode(picture: Picture, saving: Saving) -> Encoded:
    extras = picture.frames[0].metadata.extras
    images = [_image(frame, saving) for frame in picture.frames]
    headers = [frame.storage.layout_as(segments.Header) for frame in picture.frames]
    kinds = [header.kind for header in headers]
    for kind, data in (extra.data for extra in extras if extra.key == multi.ATTACHED):
        kinds.append(kind)
        images.append([data])
    if len(images) > 1:
        multi.add_index(images, kinds, [multi.attributes(header) for header in headers])
    trailers = [extra.data for extra in extras if extra.key == _TRAILER]
    return [piece for image in images for piece in image] + trailers


def _image(frame: Frame, saving: Saving) -> Encoded:
    """Two pieces, the start with the metadata and then the rest: the index goes between them."""
    body = memoryview(pixels.compress(frame, saving))[2:]
    if body[1] == segments.APP0:  # the encoder's own JFIF segment gives way to ours
        body = body[2 + int.from_bytes(body[2:4]) :]
    source = frame.storage.layout_as(segments.Header)
    jfif = source.jfif if source.segments else not frame.metadata.exif
    with_jfif = bool(jfif or frame.metadata.dpi) and frame.model is not Model.CMYK
    return [segments.SOI + segments.write_metadata(frame.metadata, with_jfif), body]
