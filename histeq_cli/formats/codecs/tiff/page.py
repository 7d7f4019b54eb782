"""One TIFF page to a frame."""

import math
from contextlib import suppress
from typing import Any

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffPage

from ....errors import HisteqError
from ....image.image import ColourModel
from ....image.levels import Array
from ....image.orientation import turn
from ....image.strips import build_in_strips
from ....runtime.scratch import allocate
from ....runtime.threads import thread_count
from ...errors import DamagedError
from ...metadata.ifd import Directory, TiffFormat
from ...palette import from_palette
from ...picture import Frame, Storage
from ..jpeg.pixels import quality_of
from ..jpeg.segments import EOI, Header, read_header
from .layout import Layout
from .samples import divide_by_alpha, invert

_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_FAX = (2, 3, 4)  # by number, as tifffile has renamed them
_MODELS: dict[int, ColourModel] = {
    PHOTOMETRIC.MINISWHITE: ColourModel.GREY,
    PHOTOMETRIC.MINISBLACK: ColourModel.GREY,
    PHOTOMETRIC.PALETTE: ColourModel.GREY,
    PHOTOMETRIC.MASK: ColourModel.GREY,
    PHOTOMETRIC.RGB: ColourModel.RGB,
    PHOTOMETRIC.YCBCR: ColourModel.RGB,
    PHOTOMETRIC.SEPARATED: ColourModel.CMYK,
    PHOTOMETRIC.CIELAB: ColourModel.LAB,
}


def check_page(page: TiffPage, data: bytes) -> None:
    if page.is_dng or page.photometric in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW):
        raise HisteqError("it is camera raw; give it its own extension, such as .dng")
    if page.photometric not in _MODELS or page.imagedepth > 1 or page.sampleformat not in (1, 2, 3):
        if page.imagedepth > 1:
            raise HisteqError("a volume in one TIFF page is not supported; save it as a stack")
        kind = getattr(page.photometric, "name", page.photometric)
        raise HisteqError(f"this kind of TIFF ({kind}) is not supported; save it as RGB or grey")
    places = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(places) < math.prod(page.chunked) or any(at + count > len(data) for at, count in places):
        raise DamagedError("the TIFF data ends early")
    if page.compression == COMPRESSION.JPEG and any(
        count and data.rfind(EOI, at, at + count) < 0 for at, count in places
    ):
        raise DamagedError("the JPEG data in it ends early")
    if page.index == 0 and page.is_reduced and page.subifds:
        raise HisteqError("its picture is in a sub-page, behind a thumbnail; save it as plain TIFF")


def stored_peak(page: TiffPage) -> int | None:
    return 2**page.bitspersample - 1 if page.sampleformat == 1 else None


def _pixels(page: TiffPage, index: int, data: bytes, may_alter: bool) -> Array:
    if page.compression in _FAX:  # tifffile's own decoder derails, in silence, on some pages
        return np.atleast_3d(imagecodecs.tiff_decode(data, index))
    if page.compression == COMPRESSION.OJPEG or (
        page.photometric == PHOTOMETRIC.YCBCR and page.compression not in _JPEG
    ):
        # libtiff converts these old layouts to RGB. It also flips them, though it never turns them.
        rgb = imagecodecs.tiff_decode(data, index, asrgb=True)[..., :3]
        return turn(rgb, (int(page.tags.valueof("Orientation", 1)) - 1) % 4 + 1)
    if page.compression == COMPRESSION.JPEG and page.photometric == PHOTOMETRIC.CIELAB:
        # Read afresh as RGB, which the decoder leaves as it is. It would take Lab for YCbCr.
        page.parent.filehandle.seek(page.offset)
        page = TiffPage(page.parent, index)
        page.photometric = PHOTOMETRIC.RGB
    shape, dtype = page.shaped, np.dtype(page.dtype)
    as_stored = np.dtype(page.parent.byteorder + dtype.char)
    if (
        may_alter
        and page.is_final
        and as_stored == dtype
        and dtype.kind != "b"
        and not page.dataoffsets[0] % dtype.itemsize
    ):
        stored = np.frombuffer(data, dtype, math.prod(shape), page.dataoffsets[0]).reshape(shape)
    else:
        stored = allocate(shape, dtype)
        stored = page.asarray(
            out=stored, squeeze=False, maxworkers=thread_count(), buffersize=1 << 22
        )
    if len(stored) == 1:
        return np.asarray(stored[0, 0])
    planes = stored[:, 0, ..., 0]
    return build_in_strips(lambda rows: np.moveaxis(planes[:, rows], 0, 2), planes[0])


def _nodata(page: TiffPage) -> float | None:
    try:
        return float(page.tags.valueof("GDAL_NODATA", "").replace(",", "."))
    except (ValueError, AttributeError):
        return None


def read_page(
    page: TiffPage,
    index: int,
    data: bytes,
    directory: Directory,
    stack: dict[str, Any],
    may_alter: bool,
) -> Frame:
    """If it ``may_alter`` the data, plain pixels are left where they lie."""
    samples = _pixels(page, index, data, may_alter)
    if not isinstance(page.bitspersample, int):
        raise HisteqError("channels of unequal depth are not supported; save it as 8-bit RGB")
    layout = Layout(TiffFormat.of(data), directory, page.compression, int(page.predictor))
    layout.planar = page.planarconfig == 2 and page.samplesperpixel > 1
    layout.tile = (page.tilelength, page.tilewidth) if page.is_tiled else None
    layout.photometric, layout.bits = page.photometric, page.bitspersample
    # In ImageJ a palette only tints the display, and the indices are the measurements.
    if page.photometric == PHOTOMETRIC.PALETTE and not stack and page.colormap is not None:
        frame, layout.was_paletted = _paletted(samples, page.colormap.T), True
        if (nodata := _nodata(page)) is not None:
            frame.valid_mask, layout.nodata_is_index = samples[..., 0] != nodata, True
    elif page.bitspersample == 1:
        black = page.photometric == PHOTOMETRIC.MINISWHITE
        frame = Frame.old(
            build_in_strips(lambda r: (samples[r] != black) * np.uint8(255), samples),
            ColourModel.BILEVEL,
        )
    else:
        frame = _continuous(page, samples, stack, layout)
    frame.auxiliary = bool(index) and (page.is_reduced or page.is_mask)
    frame.storage = _storage(page, data, layout)
    if frame.model is ColourModel.BILEVEL:  # it will not change, so it need not be compressed again
        places = zip(page.dataoffsets, page.databytecounts, strict=True)
        frame.storage.segments = [data[at : at + count] for at, count in places]
    return frame


def _paletted(samples: Array, colours: Array) -> Frame:
    if samples.shape[2] > 1:
        raise HisteqError("a palette with extra channels is not supported; save it as RGBA")
    eight_bit = colours >> 8 if colours.max() > 255 else colours
    indices = samples.astype(np.uint8) if samples.dtype == bool else samples
    return from_palette(indices[..., 0], eight_bit.astype(np.uint8))


def _continuous(page: TiffPage, samples: Array, stack: dict[str, Any], layout: Layout) -> Frame:
    frame = Frame.old(samples, _MODELS[page.photometric], peak=stored_peak(page))
    count = samples.shape[2]
    declared = page.tags.valueof("MaxSampleValue")
    if frame.peak == 65535 and declared in (1023, 4095, 16383):
        frame.peak = declared
    for place, kind in enumerate(page.extrasamples, count - len(page.extrasamples)):
        if kind != EXTRASAMPLE.UNSPECIFIED and frame.alpha is None:
            frame.alpha = place
            layout.premultiplied = kind == EXTRASAMPLE.ASSOCALPHA
    spare = count - frame.model.band_count - (frame.alpha is not None)
    if (
        spare < 0
        or (spare and frame.model is ColourModel.GREY)
        or (spare > 1 and frame.model is ColourModel.RGB)
        or (count > 1 and stack.get("channels") == count and samples.dtype != np.uint8)
    ):
        frame.model = ColourModel.BANDS

    frame.nodata = _nodata(page)
    if layout.premultiplied:
        divide_by_alpha(frame)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        invert(frame)
        frame.negative = samples.dtype.kind == "f"
    return frame


def _storage(page: TiffPage, data: bytes, layout: Layout) -> Storage:
    start = data[page.dataoffsets[0] : page.dataoffsets[0] + 4096]
    storage = Storage(layout=layout)
    storage.lossy = page.compression in _JPEG or start[8:16] == b"WEBPVP8 "
    if page.compression == COMPRESSION.JPEG:
        header = Header()
        with suppress(HisteqError):  # a sparse tile has no header to read
            header = read_header((page.jpegtables or b"")[:-2] + start)
        storage.quality, storage.lossy = quality_of(header), not header.lossless
    if page.photometric == PHOTOMETRIC.YCBCR:
        storage.subsampling = {(1, 1): "444", (2, 1): "422"}.get(page.subsampling or (2, 2), "420")
    return storage
