"""JPEG's pixels: strict decoding, and encoding at the quality that the source had."""

import re
from functools import cache

import cv2
import numpy as np

from ....image.image import ColourModel
from ....image.levels import Array
from ...buffers import Bytes
from ...errors import DamagedError
from ...options import EncodeOptions
from ...picture import Frame, Picture, Storage
from .scans import find_scans, whole_picture
from .segments import DQT, EOI, Header

try:
    import simplejpeg
except ImportError:  # it is the fastest, but has no wheel for the newest Python
    simplejpeg = None

DEFAULT_QUALITY = 95
_SUBSAMPLING = {(1, 1): "444", (2, 1): "422", (2, 2): "420", (1, 2): "440", (4, 1): "411"}

# The luminance table of ITU-T T.81 annex K, in the zigzag order in which files store it.
_STANDARD_TABLE = np.array(
    [
        *(16, 11, 12, 14, 12, 10, 16, 14, 13, 14, 18, 17, 16, 19, 24, 40),
        *(26, 24, 22, 22, 24, 49, 35, 37, 29, 40, 58, 51, 61, 60, 57, 51),
        *(56, 55, 64, 72, 92, 78, 64, 68, 87, 69, 55, 56, 80, 109, 81, 87),
        *(95, 98, 103, 104, 103, 62, 77, 113, 121, 112, 100, 120, 92, 101, 103, 99),
    ]
)
# What libjpeg says when blocks are lost, as opposed to bytes spare or labels wrong.
_LOST_BLOCKS = re.compile("premature end of data segment|bad (Huffman|arithmetic)|instead of RST")


def decompress(data: bytes, header: Header, picture: Picture) -> tuple[Frame, int | None]:
    """Also returns where the picture ends, if that had to be found."""
    model = {1: ColourModel.GREY, 3: ColourModel.RGB, 4: ColourModel.CMYK}[len(header.sampling)]
    try:
        samples, end = _strictly(data, model), None
    except (ValueError, NotImplementedError):
        samples, end = _leniently(data, header, model, picture)
    samples = np.atleast_3d(samples)
    if model is ColourModel.CMYK:
        np.invert(samples, out=samples)  # Adobe stores it inverted, and everyone follows
    storage = Storage(not header.lossless, quality_of(header), _subsampling(header), layout=header)
    return Frame.old(samples, model, peak=2**header.bits - 1, storage=storage), end


def _strictly(data: bytes, model: ColourModel) -> Array:
    if simplejpeg is None:
        raise NotImplementedError
    return np.asarray(
        simplejpeg.decode_jpeg(data, "GRAY" if model is ColourModel.GREY else model.value)
    )


def _leniently(
    data: bytes, header: Header, model: ColourModel, picture: Picture
) -> tuple[Array, int]:
    from . import unusual

    scans, complaint = find_scans(data, header), ""
    try:
        _strictly(data[: scans.stop] + EOI, model)
    except (ValueError, NotImplementedError) as error:
        complaint = str(error)
    if _LOST_BLOCKS.search(complaint):
        raise DamagedError(complaint)
    whole = whole_picture(data, header, scans, lambda each: unusual.decode(each, header))
    is_flaw = header.bits == 8 and "subsampling" not in complaint
    if flaw := "its end marker is missing" if scans.end is None else is_flaw and complaint:
        picture.notes.append(f"read despite a flaw: {flaw}")
    return whole


def _subsampling(header: Header) -> str:
    if len(header.sampling) < 3:
        return "444"
    (across, down), (chroma_across, chroma_down) = (divmod(n, 16) for n in header.sampling[:2])
    return _SUBSAMPLING.get((across // chroma_across, down // chroma_down), "420")


def quality_of(header: Header) -> int | None:
    """The libjpeg quality whose table is nearest to the file's first."""
    tables = header.find(DQT)
    return _nearest_quality(tables[0].content[:129]) if tables else None


@cache
def _nearest_quality(stored: bytes) -> int:
    table = np.frombuffer(stored, ">u2" if stored[0] >> 4 else "u1", 64, offset=1).clip(1, 255)
    quality = np.arange(1, 101)[:, np.newaxis]
    scale = np.where(quality < 50, 5000 // quality, 200 - 2 * quality)
    candidates = ((_STANDARD_TABLE * scale + 50) // 100).clip(1, 255)
    # Coarse detail holds nearly all of a picture, so its small divisors weigh the most.
    return int(quality[(np.log(candidates / table) ** 2 @ (1 / _STANDARD_TABLE)).argmin(), 0])


def compress(frame: Frame, options: EncodeOptions) -> Bytes:
    quality = options.quality or frame.storage.quality or DEFAULT_QUALITY
    source, subsampling = frame.storage.layout_as(Header), frame.storage.subsampling
    if source.lossless or frame.bits > 8 or frame.model is ColourModel.CMYK:
        from . import unusual

        return unusual.compress(frame, quality, source)
    if source.progressive or options.smaller or simplejpeg is None:
        return _by_opencv(frame, quality, source.progressive, options.smaller)
    layout = ("GRAY", "Gray") if frame.model is ColourModel.GREY else ("RGB", subsampling)
    samples = np.ascontiguousarray(frame.samples)
    return bytes(simplejpeg.encode_jpeg(samples, quality, *layout, fastdct=False))


def _by_opencv(frame: Frame, quality: int, progressive: bool, smaller: bool) -> Bytes:
    pixels = frame.pixels
    if frame.model is ColourModel.RGB:
        cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR, dst=pixels)
    sampling = getattr(cv2, f"IMWRITE_JPEG_SAMPLING_FACTOR_{frame.storage.subsampling}")
    settings = [
        *(cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, sampling),
        *(
            cv2.IMWRITE_JPEG_OPTIMIZE,
            int(smaller or progressive),
            cv2.IMWRITE_JPEG_PROGRESSIVE,
            int(progressive),
        ),
    ]
    return cv2.imencode(".jpg", pixels, settings)[1].data
