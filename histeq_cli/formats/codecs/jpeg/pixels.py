"""Decode a JPEG's pixels strictly, and encode them at the source's quality."""

from functools import cache, partial
from typing import NamedTuple

import cv2
import numpy as np

from ....image.image import ColourModel, Image
from ....image.levels import Array
from ....runtime.patterns import lazy_pattern
from ...buffers import Bytes
from ...errors import DamagedError
from ...options import EncodeOptions
from ...picture import Storage
from .segments import DQT, EOI, Header

try:
    import simplejpeg
except ImportError:  # it is the fastest, but has no wheel for the newest Python
    simplejpeg = None

DEFAULT_QUALITY = 95

_MODEL_BY_COMPONENT_COUNT = {1: ColourModel.GREY, 3: ColourModel.RGB, 4: ColourModel.CMYK}
# A key tells how many luminance samples share one of chroma, horizontally and vertically.
_SUBSAMPLING = {(1, 1): "444", (2, 1): "422", (2, 2): "420", (1, 2): "440", (4, 1): "411"}

# This is the luminance table of ITU-T T.81 annex K, in the zigzag order in which files store it.
# fmt: off
_STANDARD_TABLE = np.array([
    16, 11, 12, 14, 12, 10, 16, 14, 13, 14, 18, 17, 16, 19, 24, 40,
    26, 24, 22, 22, 24, 49, 35, 37, 29, 40, 58, 51, 61, 60, 57, 51,
    56, 55, 64, 72, 92, 78, 64, 68, 87, 69, 55, 56, 80, 109, 81, 87,
    95, 98, 103, 104, 103, 62, 77, 113, 121, 112, 100, 120, 92, 101, 103, 99,
])
# fmt: on
# A stored table is a byte with its precision, and then divisors of one or two bytes each.
_LONGEST_TABLE_BYTES = 1 + 2 * _STANDARD_TABLE.size
_PRECISION_MASK = 0xF0

# libjpeg says one of these when blocks are lost, as opposed to bytes spare or labels wrong.
_LOST_BLOCKS = lazy_pattern("premature end of data segment|bad (Huffman|arithmetic)|instead of RST")


class Decompressed(NamedTuple):
    """A decoded image, with what was learnt if the strict decoder refused it."""

    image: Image
    end: int | None  # where its data ends, if that had to be found
    flaw: str  # what is wrong with the file, if anything


def decompress(data: bytes, header: Header) -> Decompressed:
    """Decode the image at the start of the data. A flaw is forgiven if it has cost no pixel."""
    model = _MODEL_BY_COMPONENT_COUNT[header.component_count]
    end = None
    flaw = ""
    try:
        samples = _decode_strictly(data, model)
    except (ValueError, NotImplementedError):
        samples, end, flaw = _decode_leniently(data, header, model)

    samples = np.atleast_3d(samples)
    if model is ColourModel.CMYK:
        np.invert(samples, out=samples)  # Adobe stores it inverted, and everyone follows
    return Decompressed(Image(samples, model, peak=2**header.bits - 1), end, flaw)


def _decode_strictly(data: bytes, model: ColourModel) -> Array:
    """Return the samples of an ordinary JPEG. Raise at any warning from libjpeg."""
    if simplejpeg is None:
        raise NotImplementedError
    colour_space = "GRAY" if model is ColourModel.GREY else model.value
    return np.asarray(simplejpeg.decode_jpeg(data, colour_space))


def _decode_leniently(data: bytes, header: Header, model: ColourModel) -> tuple[Array, int, str]:
    """Return the samples of a flawed or unusual JPEG, where its data ends, and any flaw."""
    from . import unusual
    from .scans import decode_if_complete, find_scans

    scans = find_scans(data, header)
    complaint = ""
    try:
        _decode_strictly(data[: scans.data_end] + EOI, model)
    except (ValueError, NotImplementedError) as error:
        complaint = str(error)
    if _LOST_BLOCKS.search(complaint):
        raise DamagedError(complaint)

    samples, end = decode_if_complete(data, header, scans, partial(unusual.decode, header=header))
    if scans.image_end is None:
        flaw = "its end marker is missing"
    elif header.bits != 8 or "subsampling" in complaint:
        flaw = ""  # the file is sound, but of a kind that the strict decoder does not read
    else:
        flaw = complaint
    return samples, end, flaw


def storage_of(header: Header) -> Storage:
    """Return how the image was compressed, so that it can be saved alike."""
    return Storage(
        lossy=not header.lossless,
        quality=estimate_quality(header),
        subsampling=_subsampling_of(header),
        layout=header,
    )


def _subsampling_of(header: Header) -> str:
    """Return the name of the image's chroma subsampling, or the commonest if it has no name."""
    if header.component_count < 3:
        return "444"
    luma_across, luma_down = header.sampling_factors[0]
    chroma_across, chroma_down = header.sampling_factors[1]
    return _SUBSAMPLING.get((luma_across // chroma_across, luma_down // chroma_down), "420")


def estimate_quality(header: Header) -> int | None:
    """Return the libjpeg quality whose quantization table is nearest to the file's first."""
    segments = header.find(DQT)
    if not segments:
        return None
    return _nearest_quality(segments[0].content[:_LONGEST_TABLE_BYTES])


@cache
def _nearest_quality(stored_table: bytes) -> int:
    dtype = ">u2" if stored_table[0] & _PRECISION_MASK else "u1"
    table = np.frombuffer(stored_table, dtype, _STANDARD_TABLE.size, offset=1).clip(1, 255)

    # These are the formulas of libjpeg's jpeg_quality_scaling and jpeg_add_quant_table.
    qualities = np.arange(1, 101)
    percentages = np.where(qualities < 50, 5000 // qualities, 200 - 2 * qualities)
    candidates = ((_STANDARD_TABLE * percentages[:, np.newaxis] + 50) // 100).clip(1, 255)

    # Coarse detail holds nearly all of a picture, so its small divisors weigh the most.
    weights = 1 / _STANDARD_TABLE
    distances = np.log(candidates / table) ** 2 @ weights
    return int(qualities[distances.argmin()])


def compress(image: Image, storage: Storage, options: EncodeOptions) -> Bytes:
    """Return the image as a JPEG without metadata, from the fastest library that can write it."""
    quality = options.quality or storage.quality or DEFAULT_QUALITY
    source = storage.layout_as(Header)
    if source.lossless or image.bits > 8 or image.model is ColourModel.CMYK:
        from . import unusual

        return unusual.compress(image, quality, storage.subsampling, source)
    if source.progressive or options.smaller or simplejpeg is None:
        return _compress_with_opencv(
            image, quality, storage.subsampling, source.progressive, options.smaller
        )
    return _compress_with_simplejpeg(image, quality, storage.subsampling)


def _compress_with_simplejpeg(image: Image, quality: int, subsampling: str) -> Bytes:
    colour_space = "RGB"
    if image.model is ColourModel.GREY:
        colour_space = "GRAY"
        subsampling = "Gray"
    samples = np.ascontiguousarray(image.samples)
    return bytes(simplejpeg.encode_jpeg(samples, quality, colour_space, subsampling, fastdct=False))


def _compress_with_opencv(
    image: Image, quality: int, subsampling: str, progressive: bool, smaller: bool
) -> Bytes:
    """Return the image as a JPEG. To save memory, its samples may be left in BGR order."""
    pixels = image.pixels
    if image.model is ColourModel.RGB:
        cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR, dst=pixels)
    sampling_factor = getattr(cv2, f"IMWRITE_JPEG_SAMPLING_FACTOR_{subsampling}")
    settings = {
        cv2.IMWRITE_JPEG_QUALITY: quality,
        cv2.IMWRITE_JPEG_SAMPLING_FACTOR: sampling_factor,
        cv2.IMWRITE_JPEG_OPTIMIZE: int(smaller or progressive),
        cv2.IMWRITE_JPEG_PROGRESSIVE: int(progressive),
    }
    parameters = [number for pair in settings.items() for number in pair]
    _, encoded = cv2.imencode(".jpg", pixels, parameters)
    return encoded.data
