"""Read and write AVIF.

Pillow handles 8-bit lossy pictures and animations, and imagecodecs deep and lossless ones.
"""

import io
import struct

import imagecodecs
import PIL.Image

from ....errors import HisteqError
from ....image.image import Image
from ....runtime.threads import thread_count
from ...buffers import Bytes, Encoded
from ...limits import PixelLimit, Size
from ...metadata import cicp, exif
from ...options import EncodeOptions
from ...picture import Frame, Picture, Storage
from .. import pillow
from ..boxes import Box, read_boxes
from .avif_metadata import with_metadata
from .container import (
    IDENTITY_MATRIX,
    UNSPECIFIED_COLOUR,
    VERSION_AND_FLAGS_BYTES,
    account_for_other_content,
    boxes_at,
    motion_video_boxes,
)
from .copying import copy_items

_DEFAULT_QUALITY = 80
_BEST_QUALITY = 100
# libavif's speed runs from 0, which gives the smallest file, to 10.
_USUAL_SPEED = 8
_SLOWER_SPEED = 6
_ENCODER_THREADS = 2  # libaom gives other bytes on a single thread

# These flags are in the AV1 configuration box, `av1C`.
_AV1_FLAGS_OFFSET = 2
_HIGH_BIT_DEPTH = 0x40
_TWELVE_BIT = 0x20
_SUBSAMPLED_X = 0x08
_SUBSAMPLED_Y = 0x04

# A colour box of this type goes on with H.273's codes for the primaries, transfer and matrix.
_NCLX = b"nclx"
_SRGB_PRIMARIES = 1
_SRGB_TRANSFER = 13
_BT601_MATRIX = 6

_HANDLER_TYPE = slice(8, 12)  # in a track's `hdlr` box
_DATED_BOXES = (b"mvhd", b"tkhd", b"mdhd")
# These boxes lead to a colour box or a date. Each has so many bytes of its own before its children.
_OFFSET_OF_CHILDREN = {
    b"meta": VERSION_AND_FLAGS_BYTES,
    b"iprp": 0,
    b"ipco": 0,
    b"moov": 0,
    b"trak": 0,
    b"mdia": 0,
    b"minf": 0,
    b"stbl": 0,
    b"stsd": 8,
    b"av01": 78,
}


def read_size(start: bytes) -> Size:
    avif = pillow.open_image(start, "AVIF")
    return *avif.size, getattr(avif, "n_frames", 1)


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return the picture or the animation in an AVIF file."""
    properties = boxes_at(data, b"meta", b"iprp", b"ipco")
    av1_flags = _av1_flags(properties)
    avif = pillow.open_image(data, "AVIF")
    frame_count = getattr(avif, "n_frames", 1)
    limit.claim(*avif.size, frame_count)

    bits = _bit_depth(av1_flags)
    if bits == 8:
        picture = Picture(pillow.animation_frames(avif, avif.mode))
    elif frame_count == 1:
        pixels = imagecodecs.avif_decode(data, numthreads=thread_count())
        picture = Picture([Frame(Image.from_array(pixels, peak=2**bits - 1))])
    else:
        raise HisteqError(f"{bits}-bit animated AVIF is not supported; convert it to a TIFF stack")

    primaries, transfer, matrix = _colour_codes(properties)
    for frame in picture.frames:
        frame.storage = Storage(matrix != IDENTITY_MATRIX, subsampling=_subsampling(av1_flags))
    first = picture.frames[0]
    first.metadata = pillow.read_metadata(avif)
    first.metadata.cicp = cicp.unless_srgb(primaries, transfer)

    picture.share_segments([data])
    account_for_other_content(data, picture, kept={b"moov"}, lost={b"clli", b"mdcv"})
    for _, track in boxes_at(data, b"moov"):
        if _is_sound_track(track):
            picture.drop("the sound track")
    return picture


def _av1_flags(properties: list[Box]) -> int:
    """Return the byte in which the first AV1 configuration gives the depth and the subsampling."""
    for kind, content in properties:
        if kind == b"av1C":
            return content[_AV1_FLAGS_OFFSET]
    return 0


def _bit_depth(av1_flags: int) -> int:
    if not av1_flags & _HIGH_BIT_DEPTH:
        return 8
    return 12 if av1_flags & _TWELVE_BIT else 10


def _subsampling(av1_flags: int) -> str:
    if not av1_flags & _SUBSAMPLED_X:
        return "444"
    return "420" if av1_flags & _SUBSAMPLED_Y else "422"


def _is_nclx_box(kind: bytes, content: memoryview) -> bool:
    """Tell whether a box describes the colours by codes, as opposed to an ICC profile."""
    return kind == b"colr" and bytes(content[: len(_NCLX)]) == _NCLX


def _colour_codes(properties: list[Box]) -> tuple[int, ...]:
    """Return H.273's codes for the primaries, the transfer function and the matrix."""
    for kind, content in properties:
        if _is_nclx_box(kind, content):
            return struct.unpack_from(">3H", content, len(_NCLX))
    return UNSPECIFIED_COLOUR, UNSPECIFIED_COLOUR, _BT601_MATRIX


def _is_sound_track(track: memoryview) -> bool:
    handler = dict(boxes_at(track, b"mdia")).get(b"hdlr", b"")
    return bytes(handler[_HANDLER_TYPE]) == b"soun"


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Write an AVIF with whichever library can keep the picture's depth, quality and frames."""
    if copied := copy_items(picture, options.strip):
        return copied
    first = picture.frames[0]
    quality = options.lossy_quality(first.storage, _DEFAULT_QUALITY)
    speed = _SLOWER_SPEED if options.smaller else _USUAL_SPEED
    is_still = len(picture.frames) == 1

    data: Bytes
    if is_still and (first.image.bits > 8 or not quality):
        data = _encode_with_imagecodecs(first, quality, speed)
    else:
        data = _encode_with_pillow(picture, quality or _BEST_QUALITY, speed)
        _set_colour_and_clear_dates(data, first.metadata.cicp)
        if not quality:
            picture.losses.append("an AVIF animation cannot be written losslessly in 8 bits")
    return [data, *motion_video_boxes(first.metadata)]


def _set_colour_and_clear_dates(data: Bytes, colour: tuple[int, int] | None) -> None:
    """Correct Pillow's output in place.

    Pillow calls every picture sRGB, and its dates would make each run's bytes differ.
    """
    for kind, content in read_boxes(data):
        if kind in _OFFSET_OF_CHILDREN:
            _set_colour_and_clear_dates(content[_OFFSET_OF_CHILDREN[kind] :], colour)
        elif colour and _is_nclx_box(kind, content):
            struct.pack_into(">HH", content, len(_NCLX), *colour)
        elif kind in _DATED_BOXES:
            version = content[0]
            two_dates = ">II" if version == 0 else ">QQ"  # of creation and of modification
            struct.pack_into(two_dates, content, VERSION_AND_FLAGS_BYTES, 0, 0)


class _UntouchedExif(PIL.Image.Exif):
    """An EXIF block for Pillow to copy. Writing it anew breaks a maker's note's offsets."""

    def __init__(self, block: bytes) -> None:
        super().__init__()
        self._block = block
        self[exif.ORIENTATION] = exif.orientation(block)

    def __bool__(self) -> bool:
        return True

    def tobytes(self, offset: int = 8) -> bytes:
        return exif.PREFIX + self._block


def _encode_with_pillow(picture: Picture, quality: int, speed: int) -> bytearray:
    """Return a lossy 8-bit file, still or animated, in a buffer that can be corrected."""
    first, *rest = (PIL.Image.fromarray(frame.image.pixels) for frame in picture.frames)
    metadata = picture.frames[0].metadata
    subsampling = "400" if first.mode == "L" else picture.frames[0].storage.chroma

    stream_options = {}
    if metadata.cicp:
        primaries, transfer = metadata.cicp
        stream_options["c:color-primaries"] = str(primaries)
        stream_options["c:transfer-characteristics"] = str(transfer)

    buffer = io.BytesIO()
    first.save(
        buffer,
        "AVIF",
        save_all=True,
        append_images=rest,
        duration=[round(frame.shown_for) for frame in picture.frames],
        quality=quality,
        speed=speed,
        subsampling=":".join(subsampling),  # as in 4:2:0
        max_threads=_ENCODER_THREADS,
        autotiling=False,
        icc_profile=metadata.icc,
        exif=_UntouchedExif(metadata.exif) if metadata.exif else b"",
        xmp=metadata.xmp,
        advanced=stream_options,
    )
    return bytearray(buffer.getbuffer())


def _encode_with_imagecodecs(frame: Frame, quality: int | None, speed: int) -> bytes:
    """Return a still file of any depth, which is lossless if there is no quality."""
    if frame.metadata.cicp:
        primaries, transfer = frame.metadata.cicp
    elif frame.metadata.icc:
        primaries, transfer = UNSPECIFIED_COLOUR, UNSPECIFIED_COLOUR
    else:
        primaries, transfer = _SRGB_PRIMARIES, _SRGB_TRANSFER

    is_lossless_rgb = not quality and frame.image.model.band_count == 3
    subsampling = frame.storage.chroma if quality else "444"
    without_metadata = imagecodecs.avif_encode(
        frame.image.pixels,
        quality or _BEST_QUALITY,
        speed=speed,
        bitspersample=frame.image.bits,
        pixelformat=f"yuv{subsampling}",
        primaries=primaries,
        transfer=transfer,
        matrix=IDENTITY_MATRIX if is_lossless_rgb else cicp.matrix_for(primaries),
        numthreads=_ENCODER_THREADS,
    )
    return with_metadata(without_metadata, frame.metadata)
