"""JPEG 2000, as a JP2 file or a bare codestream."""

import struct

import imagecodecs

from ...errors import HisteqError
from ...image.image import ColourModel
from ...runtime.threads import thread_count
from ..boxes import box, boxes
from ..buffers import Bytes, Encoded
from ..errors import DamagedError
from ..limits import PixelLimit
from ..metadata import exif, geo
from ..metadata.container import CREDENTIALS, INCHES_PER_METRE, Extra, Metadata
from ..options import EncodeOptions
from ..picture import Frame, Picture

_START, _TILE, _END = b"\xff\x4f", b"\xff\x90", b"\xff\xd9"
_CODING_STYLE, _COMMENT = b"\xff\x52", b"\xff\x64"
_XMP = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_GEO = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_EXIF = b"JpgTiffExif->JP2"
_PLAIN_SPACES = (16, 17, 18)  # sRGB, grey, and sYCC, which the decoder turns into sRGB
_STRUCTURE = (b"jP  ", b"ftyp", b"rreq", b"jp2h", b"jp2c", b"jpch", b"jplh", b"free")
_IN_THE_HEADER = {b"ihdr", b"bpcc", b"colr", b"pclr", b"cmap", b"cdef", b"res "}
_DEFAULT_QUALITY = 90


def decode(data: bytes, limit: PixelLimit) -> Picture:
    found = [(b"jp2c", memoryview(data))] if data.startswith(_START) else list(boxes(data))
    streams = [content for kind, content in found if kind == b"jp2c"]
    if len(streams) > 1:
        raise HisteqError("JPEG 2000 with several pictures is not supported; convert it to TIFF")
    if not streams or _END not in bytes(streams[0][-64:]):
        raise DamagedError("the JPEG 2000 data ends early")
    right, bottom, left, top = struct.unpack_from(">4I", streams[0], 8)
    limit.claim(right - left, bottom - top)

    # Of several colour boxes, the first holds.
    picture, header = Picture([]), dict(reversed(list(boxes(dict(found).get(b"jp2h", b"")))))
    for kind in sorted(header.keys() - _IN_THE_HEADER):
        picture.drop(f"the '{kind.decode('latin-1')}' box")
    pixels = imagecodecs.jpeg2k_decode(data, planar=False, numthreads=thread_count())
    frame = Frame.of(pixels, metadata=_read_metadata(found, header, picture))
    colour = bytes(header.get(b"colr", b""))
    named_space = int.from_bytes(colour[3:7]) if colour[:1] == b"\1" else _PLAIN_SPACES[0]
    if frame.samples.shape[2] > 4 or named_space not in _PLAIN_SPACES or colour[19:23] == b"CMYK":
        raise HisteqError("only grey and RGB JPEG 2000 is supported; convert it to TIFF")
    if pixels.dtype.kind == "u" and b"pclr" not in header:
        frame.peak = 2 ** (streams[0][42] + 1) - 1
        if frame.peak == 1 and pixels.ndim == 2:
            frame = Frame.old(frame.samples * 255, ColourModel.BILEVEL, metadata=frame.metadata)
    segments = {marker: streams[0][place] for marker, place in _main_header(streams[0]).items()}
    frame.storage.lossy = segments[_CODING_STYLE][13] != 1  # only the 5/3 wavelet is reversible
    frame.metadata.comment = bytes(segments.get(_COMMENT, b"")[6:])
    picture.frames.append(frame)
    return picture


def _main_header(stream: Bytes) -> dict[bytes, slice]:
    """Where the first segment of each kind lies, up to the first tile."""
    places: dict[bytes, slice] = {}
    at = len(_START)
    while (marker := bytes(stream[at : at + 2])) != _TILE:
        end = at + 2 + struct.unpack_from(">H", stream, at + 2)[0]
        places.setdefault(marker, slice(at, end))
        at = end
    return places


def _with_comment(stream: Bytes, comment: bytes) -> bytes:
    """In place of the encoder's own."""
    place, view = _main_header(stream)[_COMMENT], memoryview(stream)
    segment = _COMMENT + struct.pack(">HH", len(comment) + 4, 1) + comment if comment else b""
    return b"".join([view[: place.start], segment, view[place.stop :]])


def _read_metadata(
    found: list[tuple[bytes, memoryview]], header: dict[bytes, memoryview], picture: Picture
) -> Metadata:
    metadata = Metadata()
    if (colour := header.get(b"colr")) and colour[0] in (2, 3):
        metadata.icc = bytes(colour[3:])
    if b"res " in header:
        metadata.extras.append(Extra("", b"res ", bytes(header[b"res "])))
        for _, content in boxes(header[b"res "]):
            y, per_y, x, per_x, y_power, x_power = struct.unpack(">4H2b", content)
            if per_x and per_y:
                per_metre = x / per_x * 10.0**x_power, y / per_y * 10.0**y_power
                metadata.dpi = per_metre[0] / INCHES_PER_METRE, per_metre[1] / INCHES_PER_METRE
    for kind, content in found:
        if kind == b"uuid" and content[:16] == _XMP:
            metadata.xmp = bytes(content[16:])
        elif kind == b"uuid" and content[:16] == _EXIF:
            metadata.exif = bytes(content[16:]).removeprefix(exif.PREFIX)
        elif kind == b"uuid" and content[:16] == _GEO:
            metadata.geo = bytes(content[16:])
        elif kind == b"jumb" and b"c2pa" in bytes(content[:64]):
            picture.drop_metadata(CREDENTIALS)
        elif kind not in _STRUCTURE:
            is_gml = b"gml.data" in bytes(content[:32])
            label = "georeferencing as GML" if is_gml else "other JPEG 2000 boxes"
            metadata.extras.append(Extra(label, kind, bytes(content)))
    return metadata


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    frame = picture.frames[0]
    quality = options.lossy_quality(frame.storage, _DEFAULT_QUALITY)
    bare = picture.format.endswith("codestream")
    data = imagecodecs.jpeg2k_encode(
        frame.pixels,
        level=quality and 20 + round(0.3 * quality),  # the encoder aims at a PSNR
        reversible=not quality,
        codecformat="j2k" if bare else "jp2",
        colorspace="SRGB" if frame.model is ColourModel.RGB else "GRAY",
        bitspersample=frame.bits if frame.samples.dtype.kind == "u" else None,
        planar=False,
        numthreads=thread_count(),
    )
    if bare:
        return [_with_comment(data, frame.metadata.comment)]
    pieces: Encoded = []
    for kind, content in boxes(data):
        if kind == b"jp2h":
            pieces += _described(content, frame)
        elif kind == b"jp2c":
            pieces.append(box(kind, _with_comment(content, frame.metadata.comment)))
        else:
            pieces.append(box(kind, content))
    return pieces


def _described(plain_header: Bytes, frame: Frame) -> Encoded:
    """The header box with the profile and the resolution in it, and the boxes that follow it."""
    header: dict[bytes, Bytes] = dict(boxes(plain_header))
    metadata = frame.metadata
    if frame.alpha is not None:  # each sample's place, whether it is opacity, and for which colour
        colours = (each for n in range(frame.alpha) for each in (n, 0, n + 1))
        roles = frame.alpha + 1, *colours, frame.alpha, 1, 0
        header[b"cdef"] = struct.pack(f">{len(roles)}H", *roles)
    if metadata.icc:
        header[b"colr"] = b"\2\0\0" + metadata.icc
    if metadata.dpi:
        x, y = (min(round(each), 65535) for each in metadata.dpi)  # times 10^4/254 is per metre
        header[b"res "] = box(b"resc", struct.pack(">4H2b", y, 254, x, 254, 4, 4))
    header |= {extra.key: extra.data for extra in metadata.extras if extra.key == b"res "}
    place = metadata.geo and geo.as_one_pixel(metadata.geo)
    blocks = ((_XMP, metadata.xmp), (_EXIF, metadata.exif), (_GEO, place))
    return [
        box(b"jp2h", b"".join(box(*each) for each in header.items())),
        *(box(b"uuid", name + block) for name, block in blocks if block),
        *(box(extra.key, extra.data) for extra in metadata.extras if extra.key != b"res "),
    ]
