"""This codec reads and writes FITS, through the optional astropy.

A FITS file is a list of header and data units (HDUs). A header is a list of cards, each with a
keyword and a value. An image's values are ``stored * BSCALE + BZERO``, and a stored integer that
equals BLANK marks a missing pixel. The first row is the bottom one.
"""

import io
import re
import textwrap
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...errors import HisteqError, needs_extra
from ...image.image import Image
from ...image.levels import Array
from ..buffers import Encoded
from ..errors import DamagedError
from ..limits import PixelLimit
from ..metadata.container import Extra
from ..options import EncodeOptions
from ..picture import Frame, Picture, SampleState, Storage

try:
    from astropy.io import fits
except ImportError:
    raise HisteqError(needs_extra("FITS", "fits", "astropy")) from None

# astropy has no type annotations.
_Hdu: TypeAlias = Any
_HduList: TypeAlias = Any
_Header: TypeAlias = Any

_ScalingCards: TypeAlias = dict[str, float]

_BLOCK_BYTES = 2880  # headers and data are padded to a multiple of this
_HISTORY_COLUMNS = 72  # a card has 80, of which the keyword takes 8
_EXTENSION_START = b"XTENSION"
_SCALING_KEYWORDS = ("BSCALE", "BZERO", "BLANK")
_CHECKSUM_KEYWORDS = ("CHECKSUM", "DATASUM")

# This is the label and the key of the `Extra` that holds the source's HDUs.
_SOURCE_HDUS = "the FITS headers and tables"
# Extensions with these names hold a picture's errors, masks or weights, and are not enhanced.
_ANCILLARY_NAMES = re.compile(
    ".*DQ|ERR.*|UNCERT.*|I?VAR.*|.*MASK|BPM|FLAGS?|QUALITY|WHT|WEIGHT|CTX|CON|AREA|WCSDVARR|D2IMARR"
)
_RECORD_DIGESTS = re.compile(r" ?\[(?:input \w+, sample|settings \w+, check) \w+\]")
# `provenance` fills in the record's checksum last. It then alters these characters, so that the
# HDU's own checksum stays true.
_CHECKSUM_PADDING = "~" * 8


class _Layout(NamedTuple):
    hdu_index: int = 0  # which HDU the frame came from


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return a picture with the frames of every HDU that holds an image."""
    hdus = fits.open(io.BytesIO(data), do_not_scale_image_data=True, lazy_load_hdus=False)
    end = _end_of_hdus(hdus, data)

    picture = Picture([])
    names = []
    for index, hdu in enumerate(hdus):
        if not _holds_picture(hdu):
            continue
        *plane_axes, height, width = hdu.shape
        limit.claim(width, height, int(np.prod(plane_axes)))
        names.append(hdu.name)
        channel = names.index(hdu.name)  # HDUs of one name share a curve
        for image in _read_images(hdu):
            storage = Storage(layout=_Layout(index))
            picture.frames.append(Frame(image, storage=storage, channel=channel))
    if not picture.frames:
        raise HisteqError("this FITS file holds tables or spectra, and no picture")

    picture.frames[0].metadata.extras.append(Extra(_SOURCE_HDUS, _SOURCE_HDUS, hdus))
    picture.drop_trailer(data[end:])
    return picture


def _end_of_hdus(hdus: _HduList, data: bytes) -> int:
    """Return the offset after the last HDU, or raise `DamagedError` if the file is cut short."""
    last = hdus.fileinfo(len(hdus) - 1)
    end: int = last["datLoc"] + last["datSpan"]
    lacks_a_block = len(data) <= end - _BLOCK_BYTES  # less than that may be only padding
    has_unread_extension = data[end : end + len(_EXTENSION_START)] == _EXTENSION_START
    if lacks_a_block or has_unread_extension:
        raise DamagedError("the FITS data ends early")
    return end


def _holds_picture(hdu: _Hdu) -> bool:
    return bool(hdu.is_image and len(hdu.shape) > 1 and not _ANCILLARY_NAMES.fullmatch(hdu.name))


def _read_images(hdu: _Hdu) -> list[Image]:
    """Return one RGB image if the HDU is a cube of three planes, or else one for each plane."""
    values, nodata = _read_values(hdu)
    planes = _flip_if_bottom_up(values.reshape(-1, *hdu.shape[-2:]), hdu.header)
    is_rgb = hdu.shape[:-2] == (3,)
    arrays = [np.moveaxis(planes, 0, 2)] if is_rgb else list(planes)
    return [Image.from_array(np.ascontiguousarray(pixels), nodata=nodata) for pixels in arrays]


def _read_values(hdu: _Hdu) -> tuple[Array, float | None]:
    """Return the HDU's values with their scaling applied, and the one that means no data."""
    stored = hdu.data.astype(hdu.data.dtype.newbyteorder("="))
    scale = hdu.header.get("BSCALE", 1)
    zero = hdu.header.get("BZERO", 0)
    blank = None if stored.dtype.kind == "f" else hdu.header.get("BLANK")

    # FITS has no wide unsigned types. It stores them as signed, offset by half their range.
    if stored.dtype.kind == "i" and scale == 1 and zero == -int(np.iinfo(stored.dtype).min):
        unsigned = stored.view(f"u{stored.itemsize}") + int(zero)
        nodata = None if blank is None else blank + int(zero)
        return unsigned, nodata
    if scale == 1 and zero == 0:
        return stored, blank
    return np.where(stored == blank, np.nan, stored * float(scale) + zero), None


def _flip_if_bottom_up(planes: Array, header: _Header) -> Array:
    """Return the planes with their rows reversed, unless the header says that they run top down."""
    return planes if header.get("ROWORDER") == "TOP-DOWN" else planes[:, ::-1]


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Return a FITS file. If the picture came from one, its other HDUs are carried over."""
    metadata = picture.frames[0].metadata
    source = next((extra.data for extra in metadata.extras if extra.key == _SOURCE_HDUS), None)

    hdus = list(source or ())
    for (index, _), group in groupby(picture.frames, _hdu_index_and_size):
        frames = list(group)
        if source:
            hdus[index] = _build_hdu(frames, type(hdus[index]), hdus[index])
        else:
            hdu_class = fits.ImageHDU if hdus else fits.PrimaryHDU
            hdus.append(_build_hdu(frames, hdu_class, None))
    _add_history(hdus[0].header, metadata.comment.decode("ascii", "replace"))

    needs_checksums = any(_has_checksum(hdu) for hdu in source or hdus)
    file = _to_bytes(fits.HDUList(hdus))
    return [_with_checksums(file) if needs_checksums else file]


def _hdu_index_and_size(frame: Frame) -> tuple[int, tuple[int, int]]:
    """Return what consecutive frames must have in common to go into one HDU."""
    return frame.storage.layout_as(_Layout).hdu_index, frame.image.size


def _has_checksum(hdu: _Hdu) -> bool:
    return any(keyword in hdu.header for keyword in _CHECKSUM_KEYWORDS)


def _with_checksums(file: bytes) -> bytes:
    """Return the file with checksums in every HDU.

    They are added to the finished file, since only there does a compressed HDU have its bytes.
    """
    hdus = fits.open(io.BytesIO(file), do_not_scale_image_data=True, disable_image_compression=True)
    for hdu in hdus:
        hdu.add_checksum(when="")  # with no time stamp, so that the output is reproducible
    return _to_bytes(hdus)


def _to_bytes(hdus: _HduList) -> bytes:
    buffer = io.BytesIO()
    hdus.writeto(buffer, output_verify="ignore")
    return buffer.getvalue()


def _build_hdu(frames: list[Frame], hdu_class: type[_Hdu], old: _Hdu | None) -> _Hdu:
    """Return an HDU that holds the frames, with the header and shape of any ``old`` one."""
    header = fits.Header() if old is None else old.header.copy()
    planes = np.concatenate([np.moveaxis(frame.image.samples, 2, 0) for frame in frames])
    values = _flip_if_bottom_up(planes, header)
    if old is not None:
        values = values.reshape(old.shape)
    elif len(values) == 1:
        values = values[0]

    nodata = frames[0].image.nodata
    _update_extremes(header, values, nodata)
    if frames[0].state is SampleState.RESCALED:
        header.remove("BUNIT", ignore_missing=True)
    stored, scaling = _to_stored(values, nodata, header, old)
    for keyword in (*_SCALING_KEYWORDS, *_CHECKSUM_KEYWORDS):
        if keyword not in scaling:
            header.remove(keyword, ignore_missing=True)

    if hdu_class is fits.CompImageHDU and stored.dtype.kind == "f":
        # Any other compression would quantize the floats again.
        hdu = hdu_class(stored, header, compression_type="GZIP_2", quantize_level=0)
    else:
        hdu = hdu_class(stored, header)
    hdu.header.update(scaling)
    if hdu_class is fits.PrimaryHDU and header.get("EXTEND"):  # astropy has taken it out
        hdu.header.set("EXTEND", True, after=f"NAXIS{values.ndim}")
    return hdu


def _update_extremes(header: _Header, values: Array, nodata: float | None) -> None:
    """Bring DATAMIN and DATAMAX up to date, where the header has them."""
    valid = values[np.isfinite(values) & (values != nodata)]
    if not valid.size:
        return
    if "DATAMIN" in header:
        header["DATAMIN"] = valid.min().item()
    if "DATAMAX" in header:
        header["DATAMAX"] = valid.max().item()


def _to_stored(
    values: Array, nodata: float | None, header: _Header, old: _Hdu | None
) -> tuple[Array, _ScalingCards]:
    """Return the values as FITS stores them, and the cards that tell how to read them back."""
    if values.dtype.kind != "f":
        return _integers_to_stored(values, nodata)
    if old is not None:
        return _floats_to_old_scaling(values, header, old.data.dtype)
    with_nans = np.where(values == nodata, np.nan, values)
    return with_nans.astype(np.promote_types(values.dtype, np.float32)), {}


def _integers_to_stored(values: Array, nodata: float | None) -> tuple[Array, _ScalingCards]:
    """Return integers and their cards. Unsigned ones wider than a byte are stored as signed."""
    cards: _ScalingCards = {}
    zero = 0
    if values.dtype.kind == "u" and values.itemsize > 1:
        zero = 2 ** (8 * values.itemsize - 1)
        values = (values - zero).view(f"i{values.itemsize}")
        cards = {"BSCALE": 1, "BZERO": zero}
    if nodata is not None:
        cards["BLANK"] = int(nodata) - zero
    return values, cards


def _floats_to_old_scaling(
    values: Array, header: _Header, dtype: np.dtype[Any]
) -> tuple[Array, _ScalingCards]:
    """Return floats in the source's type and scaling, or unscaled if those cannot hold them."""
    cards = {keyword: header[keyword] for keyword in _SCALING_KEYWORDS if keyword in header}
    stored = (values - cards.get("BZERO", 0)) / cards.get("BSCALE", 1)
    if dtype.kind != "f":
        stored = np.nan_to_num(stored.round(), nan=cards.get("BLANK", 0))
        overflows = (stored.astype(dtype) != stored).any()
        if overflows:
            return values.astype(np.float32), {}
    return stored.astype(dtype), cards


def _add_history(header: _Header, text: str) -> None:
    """Add histeq's record as HISTORY cards, with a card for each group of digests.

    The digests of an earlier record no longer hold, so their cards are removed.
    """
    for index in reversed(range(len(header))):
        if header.cards[index].keyword == "HISTORY" and _RECORD_DIGESTS.match(header[index]):
            del header[index]

    printable = re.sub("[^ -~]", " ", text)
    for line in textwrap.wrap(_RECORD_DIGESTS.sub("", printable), _HISTORY_COLUMNS):
        header.add_history(line)
    for digests in _RECORD_DIGESTS.findall(printable):
        header.add_history(digests + _CHECKSUM_PADDING if "check" in digests else digests)
