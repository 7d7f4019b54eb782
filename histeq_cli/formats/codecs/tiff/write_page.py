"""Turn a frame into a TIFF page, stored as much like its source as it can be."""

from typing import NamedTuple

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, PREDICTOR, SAMPLEFORMAT

from ....errors import HisteqError
from ....image.image import ColourModel, Image
from ....image.levels import Array
from ...buffers import Bytes
from ...convert.palette import to_palette
from ...metadata import tags
from ...metadata.ifd import LONG, RATIONAL, SHORT, Directory, TiffFormat
from ...options import EncodeOptions
from ...picture import Frame, Picture, SampleState
from ..jpeg.pixels import DEFAULT_QUALITY
from . import band_labels, descriptive_tags, outdated
from .compression import LOSSLESS, Encoding, compress
from .layout import JPEG_COMPRESSIONS, LAYOUT_TAGS, Layout
from .samples import invert, multiply_by_alpha

_STRIP_BYTES = 1 << 18  # roughly, before compression
_JPEG_BLOCK_ROWS = 16  # a strip of JPEG must hold whole blocks
_SCALE_8_TO_16_BITS = 257

_PHOTOMETRICS = {
    ColourModel.RGB: PHOTOMETRIC.RGB,
    ColourModel.CMYK: PHOTOMETRIC.SEPARATED,
    ColourModel.LAB: PHOTOMETRIC.CIELAB,
}
_SAMPLE_FORMATS = {"i": SAMPLEFORMAT.INT, "f": SAMPLEFORMAT.IEEEFP}  # unsigned needs no tag
_SUBSAMPLING_FACTORS = {"444": (1, 1), "422": (2, 1), "420": (2, 2)}
# JPEG uses the full range. These are the two reference levels of Y, Cb and Cr, as fractions.
_FULL_RANGE_YCBCR = (0, 1, 255, 1, 128, 1, 255, 1, 128, 1, 255, 1)


class EncodedPage(NamedTuple):
    """A page that is ready to be written, but for the tags that say where its segments lie."""

    directory: Directory
    segments: list[Bytes]  # the compressed strips or tiles


class _StoredSamples(NamedTuple):
    """The samples as the file will hold them, with what a reader must know of them."""

    samples: Array
    bits: int
    photometric: int
    directory: Directory  # any palette, meaning of extra samples, and declared depth


def encode_page(
    frame: Frame, tiff_format: TiffFormat, options: EncodeOptions, picture: Picture
) -> EncodedPage:
    """Return the frame's tags and compressed pixels. Its samples may be altered on the way."""
    if options.strip and frame.storage.segments:
        from .bare import with_bare_segments

        frame = with_bare_segments(frame)
    source = frame.storage.layout_as(Layout)
    directory = descriptive_tags.write_metadata(frame.metadata, tiff_format, picture)
    if frame.storage.segments is not None:
        directory |= {tag: entry for tag, entry in source.directory.items() if tag in LAYOUT_TAGS}
        return EncodedPage(directory, list(frame.storage.segments))

    stored = _stored_samples(frame, source, tiff_format)
    outdated.update_tags(directory, frame, tiff_format, picture)
    compression = _choose_compression(frame, source, stored.bits, picture)
    encoding = _choose_encoding(frame, stored, compression, tiff_format, options)
    if source.planar and not encoding.planar:
        descriptive_tags.drop_shape_description(directory)

    directory |= stored.directory
    directory |= _layout_tags(stored.samples, encoding, tiff_format)
    return EncodedPage(directory, compress(stored.samples, encoding))


def _stored_samples(frame: Frame, source: Layout, tiff_format: TiffFormat) -> _StoredSamples:
    """Return the frame as a palette's indices, as single bits, or as continuous tones."""
    palette = to_palette(frame, even_grey=bool(frame.metadata.icc) or source.nodata_is_index)
    if palette is not None and frame.palette is not None:
        colour_map = palette.T.astype(int) * _SCALE_8_TO_16_BITS
        directory = {tags.COLOR_MAP: tiff_format.entry(SHORT, *colour_map.ravel().tolist())}
        indices = np.atleast_3d(frame.palette.indices)
        return _StoredSamples(indices, source.bits, PHOTOMETRIC.PALETTE, directory)
    if frame.image.model is ColourModel.BILEVEL:
        top_bits = frame.image.samples >> 7
        return _StoredSamples(top_bits, 1, PHOTOMETRIC.MINISBLACK, {})

    if source.nodata_is_index:
        raise HisteqError("a palette with no-data takes only one plain curve; use --to png")
    if source.photometric is None or source.was_paletted:
        return _stored_plainly(frame.image, tiff_format)
    return _stored_like_source(frame, source, source.photometric, tiff_format)


def _usual_photometric(model: ColourModel) -> int:
    return _PHOTOMETRICS.get(model, PHOTOMETRIC.MINISBLACK)


def _stored_plainly(image: Image, tiff_format: TiffFormat) -> _StoredSamples:
    """Return the samples as they are, for an image that has no TIFF conventions to follow."""
    directory = {}
    if image.samples.shape[2] != image.model.band_count:
        directory[tags.EXTRA_SAMPLES] = tiff_format.entry(SHORT, EXTRASAMPLE.UNASSALPHA)
    bits = 8 * image.samples.itemsize
    return _StoredSamples(image.samples, bits, _usual_photometric(image.model), directory)


def _stored_like_source(
    frame: Frame, source: Layout, photometric: int, tiff_format: TiffFormat
) -> _StoredSamples:
    """Return the samples inverted and premultiplied again, in place, if the source's were."""
    if photometric == PHOTOMETRIC.MINISWHITE and frame.image.samples.dtype.kind != "f":
        frame.image = invert(frame.image)
    image = frame.image
    if source.premultiplied:
        multiply_by_alpha(image)
    if frame.storage.band_order:
        image = band_labels.in_stored_order(image, frame.storage.band_order)

    old = source.directory
    directory = {tag: old[tag] for tag in (tags.COLOR_MAP, tags.EXTRA_SAMPLES) if tag in old}
    declared_peak = old.get(tags.MAX_SAMPLE_VALUE)
    if declared_peak and tiff_format.numbers(declared_peak)[0] == image.peak:
        directory[tags.MAX_SAMPLE_VALUE] = declared_peak  # it states a depth, which still holds
    if frame.state is not SampleState.RESCALED:
        return _StoredSamples(image.samples, source.bits, photometric, directory)

    # A palette that tints the display has an entry for each value of the old depth, so it must go.
    colour_map = directory.pop(tags.COLOR_MAP, None)
    if colour_map and photometric == PHOTOMETRIC.PALETTE:
        photometric = _usual_photometric(image.model)
    return _StoredSamples(image.samples, image.bits, photometric, directory)


def _choose_compression(frame: Frame, source: Layout, bits: int, picture: Picture) -> int:
    """Return the source's compression if it can be written. Otherwise report it and use Deflate."""
    old = COMPRESSION(source.compression)
    # Lab's a and b wrap around at grey, where JPEG's errors would become vivid colours.
    suits_jpeg = frame.storage.lossy and frame.image.model is not ColourModel.LAB
    if old in JPEG_COMPRESSIONS and bits == 8 and suits_jpeg:
        return COMPRESSION.JPEG
    if old in LOSSLESS or (old == COMPRESSION.WEBP and bits == 8):
        return int(old)
    picture.losses.append(f"{old.name} compression cannot be written; used Deflate")
    return COMPRESSION.ADOBE_DEFLATE


def _choose_encoding(
    frame: Frame,
    stored: _StoredSamples,
    compression: int,
    tiff_format: TiffFormat,
    options: EncodeOptions,
) -> Encoding:
    """Return the source's way of storing samples, as far as this compression allows it."""
    source = frame.storage.layout_as(Layout)
    photometric = stored.photometric
    if photometric == PHOTOMETRIC.YCBCR and compression != COMPRESSION.JPEG:
        photometric = PHOTOMETRIC.RGB  # only JPEG's encoder converts the samples back
    return Encoding(
        compression=compression,
        predictor=_choose_predictor(stored, compression, source.predictor),
        photometric=photometric,
        bits=stored.bits,
        byte_order=tiff_format.order,
        planar=source.planar and compression in LOSSLESS,
        tiled=source.tile is not None,
        segment_shape=source.tile or _strip_shape(stored.samples),
        quality=options.lossy_quality(frame.storage, DEFAULT_QUALITY),
        subsampling=frame.storage.subsampling,
    )


def _choose_predictor(stored: _StoredSamples, compression: int, old_predictor: int | None) -> int:
    """Return the usual predictor for the samples' type, unless the source had a simpler one."""
    is_packed = stored.bits != 8 * stored.samples.itemsize
    if is_packed or compression == COMPRESSION.NONE or compression not in LOSSLESS:
        return PREDICTOR.NONE
    usual = PREDICTOR.FLOATINGPOINT if stored.samples.dtype.kind == "f" else PREDICTOR.HORIZONTAL
    return min(old_predictor or usual, usual)


def _strip_shape(samples: Array) -> tuple[int, int]:
    """Return the height and width of a strip of about `_STRIP_BYTES`."""
    block_count = max(_STRIP_BYTES // samples[0].nbytes // _JPEG_BLOCK_ROWS, 1)
    return block_count * _JPEG_BLOCK_ROWS, samples.shape[1]


def _layout_tags(samples: Array, encoding: Encoding, tiff_format: TiffFormat) -> Directory:
    """Return the tags that tell a reader how to decode the page's segments."""
    height, width, band_count = samples.shape
    entry = tiff_format.entry
    planar_configuration = PLANARCONFIG.SEPARATE if encoding.planar else PLANARCONFIG.CONTIG
    directory = {
        tags.IMAGE_WIDTH: entry(LONG, width),
        tags.IMAGE_LENGTH: entry(LONG, height),
        tags.SAMPLES_PER_PIXEL: entry(SHORT, band_count),
        tags.BITS_PER_SAMPLE: entry(SHORT, *[encoding.bits] * band_count),
        tags.COMPRESSION: entry(SHORT, encoding.compression),
        tags.PHOTOMETRIC_INTERPRETATION: entry(SHORT, encoding.photometric),
        tags.PLANAR_CONFIGURATION: entry(SHORT, planar_configuration),
    }

    rows, columns = encoding.segment_shape
    if encoding.tiled:
        directory[tags.TILE_LENGTH] = entry(LONG, rows)
        directory[tags.TILE_WIDTH] = entry(LONG, columns)
    else:
        directory[tags.ROWS_PER_STRIP] = entry(LONG, rows)

    if encoding.predictor != PREDICTOR.NONE:
        directory[tags.PREDICTOR] = entry(SHORT, encoding.predictor)
    if samples.dtype.kind != "u":
        sample_format = _SAMPLE_FORMATS[samples.dtype.kind]
        directory[tags.SAMPLE_FORMAT] = entry(SHORT, *[sample_format] * band_count)
    if encoding.photometric == PHOTOMETRIC.YCBCR:
        factors = _SUBSAMPLING_FACTORS[encoding.subsampling]
        directory[tags.YCBCR_SUBSAMPLING] = entry(SHORT, *factors)
        directory[tags.REFERENCE_BLACK_WHITE] = entry(RATIONAL, *_FULL_RANGE_YCBCR)
    return directory
