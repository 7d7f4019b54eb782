"""AVIF. Pillow does 8-bit lossy pictures and animations, and imagecodecs deep and lossless ones."""

import io
import struct

import imagecodecs
from PIL import Image

from ...errors import HisteqError
from ...runtime.threads import thread_count
from .. import pillow
from ..boxes import boxes
from ..buffers import Bytes, Encoded
from ..heif_container import MOTION, account_for, inside, with_metadata
from ..limits import PixelLimit
from ..metadata import cicp, exif
from ..options import EncodeOptions
from ..picture import Frame, Picture, Storage

_DEFAULT_QUALITY = 80
_SRGB = (1, 13)
_SUBSAMPLING = {0b1100: "420", 0b1000: "422"}
_THREADS = 2  # libaom gives other bytes on a single thread
# The boxes that lead to a colour box or a date, and how many bytes of their own come first.
_PARENTS = dict.fromkeys((b"iprp", b"ipco", b"moov", b"trak", b"mdia", b"minf", b"stbl"), 0)
_PARENTS |= {b"meta": 4, b"stsd": 8, b"av01": 78}


def decode(data: bytes, limit: PixelLimit) -> Picture:
    properties = inside(data, b"meta", b"iprp", b"ipco")
    flags = next((box[2] for kind, box in properties if kind == b"av1C"), 0)
    image = pillow.open_image(data, "AVIF")
    count = getattr(image, "n_frames", 1)
    limit.claim(*image.size, count)
    bits = 8 if not flags & 0x40 else 12 if flags & 0x20 else 10
    if bits == 8:
        picture = Picture(pillow.animation_frames(image, image.mode))
    elif count == 1:
        pixels = imagecodecs.avif_decode(data, numthreads=thread_count())
        picture = Picture([Frame.of(pixels, peak=2**bits - 1)])
    else:
        raise HisteqError(f"{bits}-bit animated AVIF is not supported; convert it to a TIFF stack")

    stated = (box for kind, box in properties if kind == b"colr" and bytes(box[:4]) == b"nclx")
    primaries, transfer, matrix = next((struct.unpack_from(">3H", b, 4) for b in stated), (2, 2, 6))
    for frame in picture.frames:
        # Only the identity matrix, 0, can store RGB exactly.
        frame.storage = Storage(matrix != 0, subsampling=_SUBSAMPLING.get(flags & 0b1100, "444"))
    metadata = picture.frames[0].metadata = pillow.read_metadata(image)
    metadata.cicp = cicp.unless_srgb(primaries, transfer)
    account_for(data, picture, kept=b"moov", lost=b"clli mdcv")
    for _, track in inside(data, b"moov"):
        if bytes(dict(inside(track, b"mdia")).get(b"hdlr", b"")[8:12]) == b"soun":
            picture.drop("the sound track")
    return picture


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    first = picture.frames[0]
    quality = options.lossy_quality(first.storage, _DEFAULT_QUALITY)
    speed = 6 if options.smaller else 8
    if len(picture.frames) == 1 and (first.bits > 8 or not quality):
        data: Bytes = _deep_or_lossless(first, quality, speed)
    else:
        data = _eight_bit(picture, quality or 100, speed)
        _mend(data, first.metadata.cicp)
        if not quality:
            picture.losses.append("an AVIF animation cannot be written losslessly in 8 bits")
    return [data, *(extra.data for extra in first.metadata.extras if extra.key == MOTION)]


def _mend(data: Bytes, colour: tuple[int, int] | None) -> None:
    """Pillow calls every picture sRGB, and its date would make each run's bytes differ."""
    for kind, content in boxes(data):
        if kind in _PARENTS:
            _mend(content[_PARENTS[kind] :], colour)
        elif kind == b"colr" and bytes(content[:4]) == b"nclx" and colour:
            struct.pack_into(">HH", content, 4, *colour)
        elif kind in (b"mvhd", b"tkhd", b"mdhd"):
            size = 16 if content[0] else 8  # two dates, whose width depends on the box's version
            content[4 : 4 + size] = bytes(size)


class _UntouchedExif(Image.Exif):
    """Pillow would write the block anew, which breaks the offsets in a maker's note."""

    def __init__(self, block: bytes) -> None:
        super().__init__()
        self._block = block
        self[exif.ORIENTATION] = exif.orientation(block)

    def __bool__(self) -> bool:
        return True

    def tobytes(self, offset: int = 8) -> bytes:
        return exif.PREFIX + self._block


def _eight_bit(picture: Picture, quality: int, speed: int) -> bytearray:
    first, *rest = (Image.fromarray(frame.pixels) for frame in picture.frames)
    metadata = picture.frames[0].metadata
    in_the_stream = ("color-primaries", "transfer-characteristics")
    buffer = io.BytesIO()
    first.save(
        buffer,
        "AVIF",
        save_all=True,
        append_images=rest,
        duration=[round(each.shown_for) for each in picture.frames],
        quality=quality,
        speed=speed,
        subsampling="4:0:0" if first.mode == "L" else ":".join(picture.frames[0].storage.chroma),
        max_threads=_THREADS,
        autotiling=False,
        icc_profile=metadata.icc,
        exif=metadata.exif and _UntouchedExif(metadata.exif),
        xmp=metadata.xmp,
        advanced={
            f"c:{k}": str(v) for k, v in zip(in_the_stream, metadata.cicp or (), strict=False)
        },
    )
    return bytearray(buffer.getbuffer())


def _deep_or_lossless(frame: Frame, quality: int | None, speed: int) -> bytes:
    primaries, transfer = frame.metadata.cicp or ((2, 2) if frame.metadata.icc else _SRGB)
    exact = not quality and frame.model.band_count == 3
    plain = imagecodecs.avif_encode(
        frame.pixels,
        quality or 100,
        speed=speed,
        bitspersample=frame.bits,
        pixelformat="yuv" + (frame.storage.chroma if quality else "444"),
        primaries=primaries,
        transfer=transfer,
        matrix=0 if exact else cicp.matrix_for(primaries),
        numthreads=_THREADS,
    )
    return with_metadata(plain, frame.metadata)
