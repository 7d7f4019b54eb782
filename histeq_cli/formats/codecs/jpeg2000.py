"""Read and write JPEG 2000, as a JP2 file or a bare codestream."""

import struct
from dataclasses import replace

import imagecodecs

from ...errors import HisteqError
from ...image.image import ColourModel, Image
from ...image.levels import Array
from ...runtime.threads import thread_count
from ..buffers import Bytes, Encoded
from ..errors import DamagedError
from ..limits import PixelLimit, Size
from ..metadata import exif, geo
from ..metadata.container import CREDENTIALS, INCHES_PER_METRE, Extra, Metadata
from ..options import EncodeOptions
from ..picture import Frame, Picture
from .boxes import UUID_BYTES, Box, box, read_boxes

# The encoder aims at a PSNR, so a quality of 1..100 is mapped to about 20..50 dB.
_DEFAULT_QUALITY = 90
_LOWEST_PSNR = 20
_PSNR_PER_QUALITY = 0.3

# A codestream is made of segments. Each starts with one of these markers, and then its length.
_START_OF_CODESTREAM = b"\xff\x4f"
_CODING_STYLE = b"\xff\x52"
_START_OF_DATA = 0xFF93
_TILE_LENGTH_OFFSET = 6
# The second bytes of the markers that say how a picture or a tile is coded (ITU-T T.800, annex A).
_NEEDED_CODES = bytes.fromhex("50 51 52 53 55 57 58 59 5c 5d 5e 5f 60 61 63 90")
_COMMENT = b"\xff\x64"
_START_OF_TILE = b"\xff\x90"
_END_OF_CODESTREAM = b"\xff\xd9"
_MARKER_BYTES = 2

_END_SEARCH_BYTES = 64  # a little padding may follow the end marker
_IMAGE_AREA_OFFSET = 8  # in the codestream, whose first segment gives the sizes
_FIRST_DEPTH_OFFSET = 42  # likewise; that byte holds the first component's bits, less one
_WAVELET_OFFSET = 13  # in the coding style segment
_REVERSIBLE_WAVELET = 1  # the 5/3 one
_COMMENT_TEXT_OFFSET = 6  # after the marker, the length and the encoding
_LATIN_TEXT = 1

_HEADER = b"jp2h"
_CODESTREAM = b"jp2c"
_COLOUR = b"colr"
_PALETTE = b"pclr"
_CHANNEL_DEFINITION = b"cdef"
_RESOLUTION = b"res "
_PLAIN_FILE_TYPE = b"jp2 \0\0\0\0jp2 "
_STRUCTURAL_BOXES = {b"jP  ", b"ftyp", b"rreq", _HEADER, _CODESTREAM, b"jpch", b"jplh", b"free"}
_KNOWN_IN_HEADER = {b"ihdr", b"bpcc", _COLOUR, _PALETTE, b"cmap", _CHANNEL_DEFINITION, _RESOLUTION}

_XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_GEOTIFF_UUID = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_EXIF_UUID = b"JpgTiffExif->JP2"
# Content credentials and GML are told by a label within so many bytes of their box's start.
_C2PA_LABEL_BYTES = 64
_GML_LABEL_BYTES = 32

# A colour box has a method, two bytes of no interest, and then a space's number or a profile.
_ENUMERATED_METHOD = 1
_RESTRICTED_ICC_METHOD = 2
_ANY_ICC_METHOD = 3
_COLOUR_DATA_OFFSET = 3
_SRGB = 16
_GREY = 17
_SYCC = 18  # the decoder turns this into sRGB
_ICC_COLOUR_SPACE = slice(16, 20)
_MOST_BANDS = 4  # RGB and alpha

_COLOUR_CHANNEL = 0
_OPACITY_CHANNEL = 1
_WHOLE_IMAGE = 0  # what an opacity applies to, as opposed to one colour

# A resolution is in pixels per metre, as two 16-bit fractions and then their powers of ten.
_RESOLUTION_FORMAT = ">4H2b"
_LARGEST_NUMERATOR = 0xFFFF
_INCH_DENOMINATOR = 254  # a metre is 10 ** 4 / 254 inches
_INCH_EXPONENT = 4


def read_size(start: bytes) -> Size:
    codestream = _only_codestream(_top_boxes(start))
    right, bottom, left, top = struct.unpack_from(">4I", codestream, _IMAGE_AREA_OFFSET)
    return right - left, bottom - top


def _top_boxes(data: bytes) -> list[Box]:
    is_bare = data.startswith(_START_OF_CODESTREAM)
    return [(_CODESTREAM, memoryview(data))] if is_bare else list(read_boxes(data))


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return the picture in a JP2 file or a bare codestream."""
    limit.claim(*read_size(data))
    boxes = _top_boxes(data)
    codestream = _only_codestream(boxes)

    picture = Picture([])
    header = _read_header(boxes)
    for kind in sorted(header.keys() - _KNOWN_IN_HEADER):
        picture.drop(f"the '{kind.decode('latin-1')}' box")

    pixels = imagecodecs.jpeg2k_decode(data, planar=False, numthreads=thread_count())
    metadata = _header_metadata(header)
    _read_metadata_boxes(boxes, metadata, picture)
    frame = Frame(_to_image(pixels, header, codestream), metadata)

    segments = dict(reversed(_main_header(codestream)))  # the first of each kind holds
    frame.storage.segments = [data]
    frame.storage.lossy = segments[_CODING_STYLE][_WAVELET_OFFSET] != _REVERSIBLE_WAVELET
    metadata.comment = bytes(segments.get(_COMMENT, b"")[_COMMENT_TEXT_OFFSET:])
    picture.frames.append(frame)
    return picture


def _only_codestream(boxes: list[Box]) -> memoryview:
    """Return the file's codestream, or raise an error unless there is just one and it is whole."""
    codestreams = [content for kind, content in boxes if kind == _CODESTREAM]
    if len(codestreams) > 1:
        raise HisteqError("JPEG 2000 with several pictures is not supported; convert it to TIFF")
    if not codestreams or _END_OF_CODESTREAM not in bytes(codestreams[0][-_END_SEARCH_BYTES:]):
        raise DamagedError("the JPEG 2000 data ends early")
    return codestreams[0]


def _read_header(boxes: list[Box]) -> dict[bytes, memoryview]:
    """Return the boxes in the header by their type. Of several colour boxes, the first holds."""
    header: dict[bytes, memoryview] = {}
    for kind, content in read_boxes(dict(boxes).get(_HEADER, b"")):
        header.setdefault(kind, content)
    return header


def _to_image(pixels: Array, header: dict[bytes, memoryview], codestream: memoryview) -> Image:
    """Return the decoded pixels as an image of the depth that the file states."""
    image = Image.from_array(pixels)
    if image.samples.shape[2] > _MOST_BANDS or not _is_grey_or_rgb(header.get(_COLOUR, b"")):
        raise HisteqError("only grey and RGB JPEG 2000 is supported; convert it to TIFF")
    if pixels.dtype.kind != "u" or _PALETTE in header:
        return image

    bits = codestream[_FIRST_DEPTH_OFFSET] + 1
    if bits == 1 and pixels.ndim == 2:
        return Image(image.samples * 255, ColourModel.BILEVEL)
    return replace(image, peak=2**bits - 1)


def _is_grey_or_rgb(colour_box: Bytes) -> bool:
    """Tell whether the pixels decode to grey or RGB, as they do if there is no colour box."""
    description = bytes(colour_box[_COLOUR_DATA_OFFSET:])
    if description[_ICC_COLOUR_SPACE] == b"CMYK":
        return False
    if colour_box and colour_box[0] == _ENUMERATED_METHOD:
        return int.from_bytes(description[:4]) in (_SRGB, _GREY, _SYCC)
    return True


def _main_header(codestream: Bytes) -> list[tuple[bytes, Bytes]]:
    """Return each segment before the first tile, whole, after its marker."""
    segments = []
    start = len(_START_OF_CODESTREAM)
    while (marker := bytes(codestream[start : start + _MARKER_BYTES])) != _START_OF_TILE:
        (length,) = struct.unpack_from(">H", codestream, start + _MARKER_BYTES)
        end = start + _MARKER_BYTES + length
        segments.append((marker, codestream[start:end]))
        start = end
    return segments


def _header_metadata(header: dict[bytes, memoryview]) -> Metadata:
    """Return the ICC profile and the resolution that the header holds."""
    metadata = Metadata()
    colour_box = header.get(_COLOUR)
    if colour_box and colour_box[0] in (_RESTRICTED_ICC_METHOD, _ANY_ICC_METHOD):
        metadata.icc = bytes(colour_box[_COLOUR_DATA_OFFSET:])
    if _RESOLUTION in header:
        metadata.extras.append(Extra("", _RESOLUTION, bytes(header[_RESOLUTION])))
        metadata.dpi = _read_dpi(header[_RESOLUTION])
    return metadata


def _read_dpi(resolution_box: memoryview) -> tuple[float, float] | None:
    """Return the last valid resolution in the box, which may have one for capture and display."""
    dpi = None
    for _, content in read_boxes(resolution_box):
        fields = struct.unpack(_RESOLUTION_FORMAT, content)
        y_numerator, y_denominator, x_numerator, x_denominator, y_exponent, x_exponent = fields
        if x_denominator and y_denominator:
            x_per_metre = x_numerator / x_denominator * 10.0**x_exponent
            y_per_metre = y_numerator / y_denominator * 10.0**y_exponent
            dpi = x_per_metre / INCHES_PER_METRE, y_per_metre / INCHES_PER_METRE
    return dpi


def _read_metadata_boxes(boxes: list[Box], metadata: Metadata, picture: Picture) -> None:
    """Add the boxes outside the header to the metadata, or else to the picture's losses."""
    for kind, content in boxes:
        uuid = bytes(content[:UUID_BYTES]) if kind == b"uuid" else None
        if uuid == _XMP_UUID:
            metadata.xmp = bytes(content[UUID_BYTES:])
        elif uuid == _EXIF_UUID:
            metadata.exif = bytes(content[UUID_BYTES:]).removeprefix(exif.PREFIX)
        elif uuid == _GEOTIFF_UUID:
            metadata.geo = bytes(content[UUID_BYTES:])
        elif kind == b"jumb" and b"c2pa" in bytes(content[:_C2PA_LABEL_BYTES]):
            picture.drop_metadata(CREDENTIALS)
        elif kind not in _STRUCTURAL_BOXES:
            is_gml = b"gml.data" in bytes(content[:_GML_LABEL_BYTES])
            label = "georeferencing as GML" if is_gml else "other JPEG 2000 boxes"
            metadata.extras.append(Extra(label, kind, bytes(content)))


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Write a JP2 file, or a bare codestream if that is the picture's format."""
    frame = picture.frames[0]
    quality = options.lossy_quality(frame.storage, _DEFAULT_QUALITY)
    is_bare = picture.format.endswith("codestream")
    source = frame.storage.segments
    if source and options.strip and not _is_free_of_notes(source[0], is_bare):
        frame, source = frame.without_segments(), None
    data = source[0] if source else _compress(frame.image, quality, is_bare)
    if is_bare:
        return [_with_comment(data, frame.metadata.comment)]

    pieces: Encoded = []
    for kind, content in read_boxes(data):
        if kind == _HEADER:
            pieces.append(_header_box(content, frame))
            pieces += _metadata_boxes(frame.metadata)
        elif kind == _CODESTREAM:
            pieces.append(box(kind, _with_comment(content, frame.metadata.comment)))
        elif kind == b"ftyp" and options.strip:
            pieces.append(box(kind, _PLAIN_FILE_TYPE))
        elif kind == b"jP  " or (kind in _STRUCTURAL_BOXES - {b"free"} and not options.strip):
            pieces.append(box(kind, content))
    return pieces


def _is_free_of_notes(data: Bytes, is_bare: bool) -> bool:
    """Tell whether the file has one codestream, with nothing needless but for its main comments."""
    streams = (
        [data] if is_bare else [each for kind, each in read_boxes(data) if kind == _CODESTREAM]
    )
    codestream, header = streams[0], _main_header(streams[0])
    markers = {bytes(marker) for marker, _ in header} - {_COMMENT}
    position = len(_START_OF_CODESTREAM) + sum(len(each) for _, each in header)

    def number(start: int, length: int) -> int:
        return int.from_bytes(codestream[start : start + length])

    while codestream[position : position + _MARKER_BYTES] == _START_OF_TILE:
        length = number(position + _TILE_LENGTH_OFFSET, 4)  # zero for a last one, up to the end
        end = position + length if length else bytes(codestream).find(_END_OF_CODESTREAM, position)
        while position < end and number(position, _MARKER_BYTES) != _START_OF_DATA:
            markers.add(bytes(codestream[position : position + _MARKER_BYTES]))
            position += _MARKER_BYTES + number(position + _MARKER_BYTES, 2)
        if end < position:
            return False
        position = end
    is_needed = all(marker[0] == 0xFF and marker[1] in _NEEDED_CODES for marker in markers)
    return is_needed and len(streams) == 1 and codestream[position:] == _END_OF_CODESTREAM


def _compress(image: Image, quality: int | None, is_bare: bool) -> Bytes:
    """Return a file without metadata, which is lossless if there is no quality."""
    psnr = _LOWEST_PSNR + round(_PSNR_PER_QUALITY * quality) if quality else None
    return imagecodecs.jpeg2k_encode(
        image.pixels,
        level=psnr,
        reversible=not quality,
        codecformat="j2k" if is_bare else "jp2",
        colorspace="SRGB" if image.model is ColourModel.RGB else "GRAY",
        bitspersample=image.bits if image.samples.dtype.kind == "u" else None,
        planar=False,
        numthreads=thread_count(),
    )


def _with_comment(codestream: Bytes, comment: bytes) -> bytes:
    """Return the codestream with this comment, or none, in place of those that it has."""
    segment = b""
    if comment:
        length = _COMMENT_TEXT_OFFSET - _MARKER_BYTES + len(comment)
        segment = _COMMENT + struct.pack(">HH", length, _LATIN_TEXT) + comment

    header = _main_header(codestream)
    kept = [each for marker, each in header if marker != _COMMENT]
    tiles_offset = len(_START_OF_CODESTREAM) + sum(len(each) for _, each in header)
    return b"".join([_START_OF_CODESTREAM, *kept, segment, memoryview(codestream)[tiles_offset:]])


def _header_box(old_header: Bytes, frame: Frame) -> bytes:
    """Return the header box with the alpha, the profile and the resolution declared."""
    header: dict[bytes, Bytes] = {
        kind: content
        for kind, content in _read_header([(_HEADER, memoryview(old_header))]).items()
        if kind in _KNOWN_IN_HEADER and kind != _RESOLUTION
    }
    metadata = frame.metadata
    if frame.image.alpha is not None and not frame.storage.segments:
        header[_CHANNEL_DEFINITION] = _channel_definitions(frame.image.alpha)
    if metadata.icc and metadata.icc != header.get(_COLOUR, b"")[_COLOUR_DATA_OFFSET:]:
        header[_COLOUR] = bytes([_RESTRICTED_ICC_METHOD, 0, 0]) + metadata.icc
    if metadata.dpi:
        header[_RESOLUTION] = _capture_resolution_box(metadata.dpi)
    for extra in metadata.extras:
        if extra.key == _RESOLUTION:  # the input's own box is more exact than whole dots per inch
            header[_RESOLUTION] = extra.data
    return box(_HEADER, b"".join(box(kind, content) for kind, content in header.items()))


def _channel_definitions(alpha_band: int) -> bytes:
    """Return the content of the box that says which bands are colours and which is the opacity."""
    # Each definition has a band, its type, and the colour that it belongs to, counted from 1.
    definitions = [(band, _COLOUR_CHANNEL, band + 1) for band in range(alpha_band)]
    definitions.append((alpha_band, _OPACITY_CHANNEL, _WHOLE_IMAGE))
    packed = b"".join(struct.pack(">3H", *definition) for definition in definitions)
    return struct.pack(">H", len(definitions)) + packed


def _capture_resolution_box(dpi: tuple[float, float]) -> bytes:
    x, y = (min(round(dots), _LARGEST_NUMERATOR) for dots in dpi)
    fields = y, _INCH_DENOMINATOR, x, _INCH_DENOMINATOR, _INCH_EXPONENT, _INCH_EXPONENT
    return box(b"resc", struct.pack(_RESOLUTION_FORMAT, *fields))


def _metadata_boxes(metadata: Metadata) -> list[bytes]:
    """Return the boxes for the metadata that does not go in the header."""
    blocks = {
        _XMP_UUID: metadata.xmp,
        _EXIF_UUID: metadata.exif,
        _GEOTIFF_UUID: geo.as_one_pixel_tiff(metadata.geo) if metadata.geo else b"",
    }
    boxes = [box(b"uuid", uuid + block) for uuid, block in blocks.items() if block]
    boxes += [box(extra.key, extra.data) for extra in metadata.extras if extra.key != _RESOLUTION]
    return boxes
