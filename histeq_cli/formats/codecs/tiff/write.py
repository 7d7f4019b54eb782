"""Frames to TIFF: all the pixels in page order, as ImageJ needs them, then the directories.

tifffile's writer cannot carry EXIF or GPS over, nor copy a fax page, so only its codecs are used.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, pairwise, product, starmap

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC

from ....errors import HisteqError
from ....image.image import ColourModel
from ....image.levels import Array
from ....runtime import progress
from ....runtime.scratch import allocate
from ....runtime.threads import map_in_threads
from ...buffers import Bytes, Encoded
from ...metadata import exif
from ...metadata.ifd import LONG, LONG8, RATIONAL, SHORT, Directory, TiffFormat
from ...options import EncodeOptions
from ...palette import to_palette
from ...picture import Frame, Picture
from ..jpeg.pixels import DEFAULT_QUALITY
from . import outdated, tags
from .layout import Layout
from .samples import invert, multiply_by_alpha

_STRIP_BYTES, _BATCH_BYTES = 1 << 18, 1 << 24
_STRIP_OFFSETS, _STRIP_LENGTHS, _TILE_WIDTH, _TILE_OFFSETS, _TILE_LENGTHS = 273, 279, 322, 324, 325
_LOSSLESS = {COMPRESSION[name] for name in ("NONE", "LZW", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS")}
_LOSSLESS |= {COMPRESSION.ZSTD, COMPRESSION.LZMA}
_PHOTOMETRICS = {
    ColourModel.RGB: PHOTOMETRIC.RGB,
    ColourModel.CMYK: PHOTOMETRIC.SEPARATED,
    ColourModel.LAB: PHOTOMETRIC.CIELAB,
}
_SUBSAMPLING = {"444": (1, 1), "422": (2, 1), "420": (2, 2)}


@dataclass
class _Page:
    directory: Directory
    segments: list[Bytes]


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    first = picture.frames[0]
    tiff_format = first.storage.layout_as(Layout).tiff_format or exif.parse(first.metadata.exif)[0]
    pages = [
        _page(frame, tiff_format, options, picture) for frame in progress.track(picture.frames)
    ]
    size = sum(len(segment) for page in pages for segment in page.segments)
    tiff_format = TiffFormat(tiff_format.order, tiff_format.big or size > 2**32 - 2**26)

    data_at = len(tiff_format.header(0))
    directory_at = first_directory = data_at + size + size % 2
    directories = []
    for page in pages:
        lengths = [len(segment) for segment in page.segments]
        *offsets, data_at = accumulate(lengths, initial=data_at)
        tiled, kind = _TILE_WIDTH in page.directory, LONG8 if tiff_format.big else LONG
        page.directory[_TILE_OFFSETS if tiled else _STRIP_OFFSETS] = tiff_format.entry(
            kind, *offsets
        )
        page.directory[_TILE_LENGTHS if tiled else _STRIP_LENGTHS] = tiff_format.entry(
            kind, *lengths
        )
        directories.append(tiff_format.pack(page.directory, directory_at, page is not pages[-1]))
        directory_at += len(directories[-1])
    segments = [segment for page in pages for segment in page.segments]
    return [tiff_format.header(first_directory), *segments, bytes(size % 2), *directories]


def _page(frame: Frame, tiff_format: TiffFormat, options: EncodeOptions, picture: Picture) -> _Page:
    source = frame.storage.layout_as(Layout)
    described = tags.write_metadata(frame.metadata, tiff_format, picture)
    if frame.storage.segments is not None:
        layout = {tag: entry for tag, entry in source.directory.items() if tag in tags.LAYOUT}
        return _Page(described | layout, list(frame.storage.segments))

    samples, bits, photometric, layout = _stored_samples(frame, tiff_format)
    outdated.refresh(described, frame, tiff_format, picture)
    height, width, count = samples.shape
    compression = _compression(frame, bits, picture)
    planar = source.planar and compression in _LOSSLESS
    if source.planar and not planar:
        tags.forget_shape(described)
    predicts = compression in _LOSSLESS - {COMPRESSION.NONE} and bits == 8 * samples.itemsize
    usual = 3 if samples.dtype.kind == "f" else 2
    predictor = min(source.predictor or usual, usual) if predicts else 1
    strip_rows = max(_STRIP_BYTES // samples[0].nbytes // 16, 1) * 16  # JPEG needs whole blocks
    rows, columns = source.tile or (strip_rows, width)
    if photometric == PHOTOMETRIC.YCBCR and compression != COMPRESSION.JPEG:
        photometric = PHOTOMETRIC.RGB

    shorts = {258: [bits] * count, 259: [compression], 262: [photometric], 277: [count]}
    shorts[284] = [2 if planar else 1]
    if predictor != 1:
        shorts[317] = [predictor]
    if samples.dtype.kind != "u":
        shorts[339] = [{"i": 2, "f": 3}[samples.dtype.kind]] * count
    if photometric == PHOTOMETRIC.YCBCR:
        shorts[530] = list(_SUBSAMPLING[frame.storage.subsampling])
        layout[532] = tiff_format.entry(RATIONAL, 0, 1, 255, 1, 128, 1, 255, 1, 128, 1, 255, 1)
    longs = {256: width, 257: height} | ({322: columns, 323: rows} if source.tile else {278: rows})
    layout |= {tag: tiff_format.entry(SHORT, *values) for tag, values in shorts.items()}
    layout |= {tag: tiff_format.entry(LONG, value) for tag, value in longs.items()}

    if compression in _LOSSLESS:
        squeeze = _lossless(compression, predictor, bits, tiff_format)
    else:
        squeeze = _as_image(compression, photometric, frame, options)

    def segment(place: tuple[slice, int, int]) -> Bytes:
        plane, top, left = place
        block = samples[top : top + rows, left : left + columns, plane]
        if source.tile:
            padding = (0, rows - block.shape[0]), (0, columns - block.shape[1]), (0, 0)
            block = np.pad(block, padding, mode="edge")
        return squeeze(np.ascontiguousarray(block))

    planes = [slice(n, n + 1) for n in range(count)] if planar else [slice(None)]
    places = list(product(planes, range(0, height, rows), range(0, width, columns)))
    at_once = max(_BATCH_BYTES // (rows * columns * samples[0, 0].nbytes), 1)
    segments = []
    for start in progress.track(range(0, len(places), at_once)):
        segments += _put_away(map_in_threads(segment, places[start : start + at_once]), samples)
    return _Page(described | layout, segments)


def _put_away(segments: list[Bytes], samples: Array) -> list[Bytes]:
    """In room that may be on disk, unless they are only views of the samples."""
    if np.may_share_memory(np.frombuffer(segments[0], np.uint8), samples):
        return segments
    room = allocate((sum(map(len, segments)),), np.uint8).data
    places = list(starmap(slice, pairwise(accumulate(map(len, segments), initial=0))))
    for place, segment in zip(places, segments, strict=True):
        room[place] = segment
    return [room[place] for place in places]


def _stored_samples(frame: Frame, tiff_format: TiffFormat) -> tuple[Array, int, int, Directory]:
    """The samples as the file will hold them, their depth, their meaning, and tags to match."""
    source = frame.storage.layout_as(Layout)
    palette = to_palette(frame, even_grey=bool(frame.metadata.icc) or source.nodata_is_index)
    if palette is not None and frame.indices is not None:
        colours = tiff_format.entry(SHORT, *(palette.T.astype(int) * 257).ravel().tolist())
        return np.atleast_3d(frame.indices), source.bits, PHOTOMETRIC.PALETTE, {320: colours}
    if frame.model is ColourModel.BILEVEL:
        return frame.samples >> 7, 1, PHOTOMETRIC.MINISBLACK, {}

    if source.nodata_is_index:
        raise HisteqError("a palette with no-data takes only one plain curve; use --to png")
    photometric = _PHOTOMETRICS.get(frame.model, PHOTOMETRIC.MINISBLACK)
    if source.photometric is None or source.was_paletted:
        spare = frame.samples.shape[2] - frame.model.band_count
        layout = {338: tiff_format.entry(SHORT, 2)} if spare else {}
        return frame.samples, 8 * frame.samples.itemsize, photometric, layout
    if source.photometric == PHOTOMETRIC.MINISWHITE:
        invert(frame)
    if source.premultiplied:
        multiply_by_alpha(frame)
    old = source.directory
    layout = {tag: old[tag] for tag in (320, 338) if tag in old}
    if 281 in old and tiff_format.numbers(old[281])[0] == frame.peak:
        layout[281] = old[281]  # as a declared depth, MaxSampleValue still holds
    if not frame.retyped:
        return frame.samples, source.bits, source.photometric, layout
    # A table that tints the display has an entry for each value of the old depth.
    tinted = layout.pop(320, None) and source.photometric == PHOTOMETRIC.PALETTE
    return frame.samples, frame.bits, photometric if tinted else source.photometric, layout


def _compression(frame: Frame, bits: int, picture: Picture) -> int:
    old = COMPRESSION(frame.storage.layout_as(Layout).compression)
    # Lab's a and b wrap around at grey, where JPEG's errors would become vivid colours.
    suits_jpeg = frame.storage.lossy and frame.model is not ColourModel.LAB
    if old in (COMPRESSION.JPEG, COMPRESSION.OJPEG) and bits == 8 and suits_jpeg:
        return COMPRESSION.JPEG
    if old in _LOSSLESS or (old == COMPRESSION.WEBP and bits == 8):
        return int(old)
    picture.losses.append(f"{old.name} compression cannot be written; used Deflate")
    return COMPRESSION.ADOBE_DEFLATE


def _lossless(
    compression: int, predictor: int, bits: int, tiff_format: TiffFormat
) -> Callable[[Array], Bytes]:
    def squeeze(block: Array) -> Bytes:
        rows = len(block)
        if bits != 8 * block.itemsize:
            packed = imagecodecs.packints_encode(block.ravel(), bits, runlen=block[0].size)
            block = np.frombuffer(packed, np.uint8)
        elif predictor == 3:  # this one fixes its own byte order
            block = imagecodecs.floatpred_encode(block, axis=-2)
        else:
            block = block.view(f"u{block.itemsize}")
            block = block if predictor == 1 else imagecodecs.delta_encode(block, axis=-2)
            block = block.astype(block.dtype.newbyteorder(tiff_format.order), copy=False)
        lines = block.view(np.uint8).reshape(rows, -1)
        if compression == COMPRESSION.NONE:
            return lines.ravel().data
        if compression == COMPRESSION.PACKBITS:  # its runs may not cross from row to row
            return imagecodecs.packbits_encode(lines, axis=-1)
        return bytes(tifffile.TIFF.COMPRESSORS[compression](lines))

    return squeeze


def _as_image(
    compression: int, photometric: int, frame: Frame, options: EncodeOptions
) -> Callable[[Array], Bytes]:
    """For the compressions whose every segment is a small image file."""
    quality = options.lossy_quality(frame.storage, DEFAULT_QUALITY)
    if compression == COMPRESSION.WEBP:
        return lambda block: imagecodecs.webp_encode(block, quality, lossless=not quality)
    space = {1: "GRAYSCALE", 3: "RGB", 4: "CMYK"}.get(frame.samples.shape[2], "UNKNOWN")
    stored = "YCbCr" if photometric == PHOTOMETRIC.YCBCR else space
    return lambda block: imagecodecs.jpeg8_encode(
        block,
        quality,
        colorspace=space,
        outcolorspace=stored,
        subsampling=frame.storage.subsampling,
    )
