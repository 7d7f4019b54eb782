"""Check one TIFF page, and turn it into a frame."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, SAMPLEFORMAT, TiffPage

from ....errors import HisteqError
from ....image.image import ColourModel, Image
from ....image.levels import Array
from ....image.strips import build_in_strips
from ....runtime.patterns import lazy_pattern
from ...convert.palette import from_palette
from ...errors import DamagedError
from ...metadata import gdal, tags
from ...metadata.ifd import Directory, TiffFormat
from ...picture import Frame, Storage
from .. import webp
from ..jpeg.pixels import estimate_quality
from ..jpeg.segments import EOI, Header, read_header
from . import band_labels
from .layout import JPEG_COMPRESSIONS, Layout
from .pixels import declared_nodata, read_samples, segment_spans
from .samples import divide_by_alpha, invert

_COLOUR_MODELS: dict[int, ColourModel] = {
    PHOTOMETRIC.MINISWHITE: ColourModel.GREY,
    PHOTOMETRIC.MINISBLACK: ColourModel.GREY,
    PHOTOMETRIC.PALETTE: ColourModel.GREY,
    PHOTOMETRIC.MASK: ColourModel.GREY,
    PHOTOMETRIC.RGB: ColourModel.RGB,
    PHOTOMETRIC.YCBCR: ColourModel.RGB,
    PHOTOMETRIC.SEPARATED: ColourModel.CMYK,
    PHOTOMETRIC.CIELAB: ColourModel.LAB,
}
_SAMPLE_FORMATS = (SAMPLEFORMAT.UINT, SAMPLEFORMAT.INT, SAMPLEFORMAT.IEEEFP)

# These would lose detail if written again. Old-style JPEG has offsets in its data, so cannot move.
_COPIED_COMPRESSIONS = (COMPRESSION.JPEG, COMPRESSION.WEBP)

_INFRARED = lazy_pattern(r"(?i)(?:IR|infra-?red)(?: \w+)?")  # a page's name
_FILM_SOFTWARE = lazy_pattern(r"(?i)VueScan|SilverFast|Nikon Scan")
_MOST_PAGES_OF_FILM = 4  # the picture and the infrared, each with a preview

_PEAK_8_BIT = 255
_PEAK_16_BIT = 65535
# With one of these values, MaxSampleValue declares 10, 12 or 14 bits that are stored in 16.
_DECLARED_PEAKS = (1023, 4095, 16383)

_SEGMENT_HEADER_BYTES = 4096  # enough of a strip or tile to hold its JPEG header
_DEFAULT_SUBSAMPLING = (2, 2)  # TIFF's own, for a page without the tag
_SUBSAMPLING_NAMES = {(1, 1): "444", (2, 1): "422"}  # any other counts as "420"


def check_page(page: TiffPage, data: bytes) -> None:
    """Raise an error if the page is of a kind that is not supported, or if it is cut short."""
    if page.is_dng or page.photometric in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW):
        raise HisteqError("it is camera raw; give it its own extension, such as .dng")
    if page.imagedepth > 1:
        raise HisteqError("a volume in one TIFF page is not supported; save it as a stack")
    if page.photometric not in _COLOUR_MODELS or page.sampleformat not in _SAMPLE_FORMATS:
        kind = getattr(page.photometric, "name", page.photometric)
        raise HisteqError(f"this kind of TIFF ({kind}) is not supported; save it as RGB or grey")
    _check_segments(page, data)
    if page.index == 0 and page.is_reduced and page.subifds:
        raise HisteqError("its picture is in a sub-page, behind a thumbnail; save it as plain TIFF")


def _check_segments(page: TiffPage, data: bytes) -> None:
    """Raise `DamagedError` unless all the page's strips or tiles are there in full."""
    spans = segment_spans(page)
    too_few = len(spans) < math.prod(page.chunked)
    if too_few or any(offset + length > len(data) for offset, length in spans):
        raise DamagedError("the TIFF data ends early")
    if page.compression == COMPRESSION.JPEG:
        for offset, length in spans:
            if length and data.rfind(EOI, offset, offset + length) < 0:
                raise DamagedError("the JPEG data in it ends early")


def stored_peak(page: TiffPage) -> int | None:
    """Return the largest value that the page's samples can hold, if they are unsigned."""
    return 2**page.bitspersample - 1 if page.sampleformat == SAMPLEFORMAT.UINT else None


def read_page(
    page: TiffPage,
    index: int,
    data: bytes,
    directory: Directory,
    imagej_metadata: dict[str, Any],
    may_share_data: bool,
) -> Frame:
    """Return the page as a frame, as yet without its metadata.

    If ``may_share_data``, the frame's samples may be a view of ``data``, and alter it.
    """
    samples = read_samples(page, index, data, may_share_data)
    if not isinstance(page.bitspersample, int):
        raise HisteqError("channels of unequal depth are not supported; save it as 8-bit RGB")
    layout, band_order = _layout_of(page, TiffFormat.of(data), directory), list[int]()

    # In ImageJ a palette only tints the display, and the indices are the measurements.
    has_palette = page.photometric == PHOTOMETRIC.PALETTE and not imagej_metadata
    if has_palette and page.colormap is not None:
        nodata_index = declared_nodata(page)
        frame = _paletted_frame(samples, page.colormap.T, nodata_index)
        layout.was_paletted = True
        layout.nodata_is_index = nodata_index is not None
    elif page.bitspersample == 1:
        frame = Frame(_bilevel_image(page, samples))
    else:
        alpha, layout.premultiplied = _find_alpha(page, samples.shape[2])
        model = _colour_model(page, samples, alpha, imagej_metadata)
        image = Image(samples, model, alpha, _peak(page), nodata=declared_nodata(page))
        image, band_order = band_labels.as_labelled(image, page)
        layout.premultiplied &= image.alpha is not None
        frame = Frame(_undo_tiff_conventions(image, layout))

    frame.has_tones = index == 0 or not (_is_mask(page) or _is_infrared(page))
    frame.auxiliary = index > 0 and (page.is_reduced or not frame.has_tones)
    frame.storage = replace(_storage_of(page, data, layout), band_order=band_order)
    if frame.is_bilevel or page.compression in _COPIED_COMPRESSIONS:
        view, spans = memoryview(data), segment_spans(page)
        frame.storage.segments = [view[offset : offset + length] for offset, length in spans]
    return frame


def _is_mask(page: TiffPage) -> bool:
    """Tell whether the page is marked as a mask, as some scanners mark their infrared too."""
    return page.is_mask or page.photometric == PHOTOMETRIC.MASK


def _is_infrared(page: TiffPage) -> bool:
    """Tell whether a film scanner has put this grey page after a colour one, to show the dust."""
    first = page.parent.pages.first
    if page.samplesperpixel > 1 or first.samplesperpixel < 3:
        return False
    is_named = _INFRARED.fullmatch(f"{page.tags.valueof('PageName', page.description)}".strip())
    is_from_film = _FILM_SOFTWARE.search(first.software) and first.bitspersample == 16
    is_alike = page.shape == first.shape[:2] and page.bitspersample == first.bitspersample
    return bool(
        is_named or (is_from_film and is_alike and len(page.parent.pages) <= _MOST_PAGES_OF_FILM)
    )


def _layout_of(page: TiffPage, tiff_format: TiffFormat, directory: Directory) -> Layout:
    return Layout(
        tiff_format,
        directory,
        compression=page.compression,
        predictor=int(page.predictor),
        photometric=page.photometric,
        planar=page.planarconfig == PLANARCONFIG.SEPARATE and page.samplesperpixel > 1,
        tile=(page.tilelength, page.tilewidth) if page.is_tiled else None,
        bits=page.bitspersample,
    )


def _paletted_frame(samples: Array, colours: Array, nodata_index: float | None) -> Frame:
    """Return a frame of the colours that the samples select from the palette."""
    if samples.shape[2] > 1:
        raise HisteqError("a palette with extra channels is not supported; save it as RGBA")
    if colours.max() > _PEAK_8_BIT:  # TIFF asks for 16 bits, but some writers store 8
        colours = colours >> 8
    indices = samples[..., 0]
    if indices.dtype == bool:
        indices = indices.astype(np.uint8)

    frame = from_palette(indices, colours.astype(np.uint8))
    if nodata_index is not None:
        frame.image = replace(frame.image, valid_mask=indices != nodata_index)
    return frame


def _bilevel_image(page: TiffPage, bits: Array) -> Image:
    """Return a page of single bits as an image in which black is 0 and white is 255."""
    black_bit = page.photometric == PHOTOMETRIC.MINISWHITE
    white = np.uint8(_PEAK_8_BIT)
    samples = build_in_strips(lambda rows: (bits[rows] != black_bit) * white, bits)
    return Image(samples, ColourModel.BILEVEL)


def _find_alpha(page: TiffPage, band_count: int) -> tuple[int | None, bool]:
    """Return which band is the alpha, if any, and whether the colours are premultiplied by it."""
    first_extra_band = band_count - len(page.extrasamples)
    for band, kind in enumerate(page.extrasamples, first_extra_band):
        if kind != EXTRASAMPLE.UNSPECIFIED:
            return band, kind == EXTRASAMPLE.ASSOCALPHA
    return None, False


def _colour_model(
    page: TiffPage, samples: Array, alpha: int | None, imagej_metadata: dict[str, Any]
) -> ColourModel:
    """Return the colour model that the page declares, or `BANDS` if its bands belie that."""
    declared = _COLOUR_MODELS[page.photometric]
    band_count = samples.shape[2]
    extra_count = band_count - declared.band_count
    if alpha is not None:
        extra_count -= 1

    if extra_count < 0:
        return ColourModel.BANDS
    if declared is ColourModel.GREY and extra_count > 0:
        return ColourModel.BANDS
    if declared is ColourModel.RGB and extra_count > 1:  # a single one is usually near infrared
        return ColourModel.BANDS
    are_imagej_channels = band_count > 1 and imagej_metadata.get("channels") == band_count
    if are_imagej_channels and samples.dtype != np.uint8:  # ImageJ's own RGB is always 8-bit
        return ColourModel.BANDS
    return declared


def _peak(page: TiffPage) -> int | None:
    """Return the value of white, which MaxSampleValue may declare for 16-bit samples."""
    peak = stored_peak(page)
    declared = page.tags.valueof("MaxSampleValue")
    if peak == _PEAK_16_BIT and declared in _DECLARED_PEAKS:
        return int(declared)
    return peak


def _undo_tiff_conventions(image: Image, layout: Layout) -> Image:
    """Return the image with straight alpha and with zero as black. Its samples are altered."""
    if layout.premultiplied:
        divide_by_alpha(image)
    if layout.photometric != PHOTOMETRIC.MINISWHITE:
        return image
    if image.samples.dtype.kind == "f":  # floats have no white to subtract from
        return replace(image, negative=True)
    return invert(image)


def _storage_of(page: TiffPage, data: bytes, layout: Layout) -> Storage:
    """Return how the page was compressed, judging by the first strip or tile that it has."""
    offset, length = next((span for span in segment_spans(page) if span[1]), (0, 0))
    start = data[offset : offset + _SEGMENT_HEADER_BYTES]
    storage = Storage(layout=layout, lossy=page.compression in JPEG_COMPRESSIONS)

    if page.compression == COMPRESSION.WEBP:
        storage.lossy = webp.is_lossy(data[offset : offset + length])
        xml = str(page.parent.pages.first.tags.valueof(tags.GDAL_METADATA, "")).encode()
        storage.quality = gdal.webp_quality(xml) or webp.DEFAULT_QUALITY
    if page.compression == COMPRESSION.JPEG:
        header = Header()
        with suppress(HisteqError):  # a sparse tile has no header to read
            shared_tables = (page.jpegtables or b"")[: -len(EOI)]
            header = read_header(shared_tables + start)
        storage.quality = estimate_quality(header)
        storage.lossy = not header.lossless
    if page.photometric == PHOTOMETRIC.YCBCR:
        factors = page.subsampling or _DEFAULT_SUBSAMPLING
        storage.subsampling = _SUBSAMPLING_NAMES.get(factors, "420")
    return storage
