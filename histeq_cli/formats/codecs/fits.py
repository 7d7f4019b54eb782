"""FITS, through the optional astropy. Its first row is the bottom one."""

import io
import re
import textwrap
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ...errors import HisteqError, needs_extra
from ...image.levels import Array
from ..buffers import Encoded
from ..errors import DamagedError
from ..limits import PixelLimit
from ..metadata.container import Extra
from ..options import EncodeOptions
from ..picture import Frame, Picture

try:
    from astropy.io import fits
except ImportError:
    raise HisteqError(needs_extra("FITS", "fits", "astropy")) from None

_HEADERS = "the FITS headers and tables"
# Extensions that describe the picture's pixels, and are no pictures themselves.
_ABOUT_THE_PIXELS = re.compile(
    ".*DQ|ERR.*|UNCERT.*|I?VAR.*|.*MASK|BPM|FLAGS?|QUALITY|WHT|WEIGHT|CTX|CON|AREA|WCSDVARR|D2IMARR"
)
_DIGESTS = re.compile(r" ?\[(?:input \w+, sample|settings \w+, check) \w+\]")
# A record's checksum is filled in last, and these then make up for it in the unit's own.
_COUNTERWEIGHT = "~" * 8


class _Layout(NamedTuple):
    unit: int = 0  # the header and data unit that the frame is in


def decode(data: bytes, limit: PixelLimit) -> Picture:
    units = fits.open(io.BytesIO(data), do_not_scale_image_data=True, lazy_load_hdus=False)
    last = units.fileinfo(len(units) - 1)
    end = last["datLoc"] + last["datSpan"]
    if len(data) <= end - 2880 or data[end : end + 8] == b"XTENSION":
        raise DamagedError("the FITS data ends early")
    picture, names = Picture([]), []
    for index, unit in enumerate(units):
        if unit.is_image and len(unit.shape) > 1 and not _ABOUT_THE_PIXELS.fullmatch(unit.name):
            limit.claim(unit.shape[-1], unit.shape[-2], int(np.prod(unit.shape[:-2])))
            names.append(unit.name)
            for frame in _frames(unit):
                frame.channel, frame.storage.layout = names.index(unit.name), _Layout(index)
                picture.frames.append(frame)
    if not picture.frames:
        raise HisteqError("this FITS file holds tables or spectra, and no picture")
    picture.frames[0].metadata.extras.append(Extra(_HEADERS, _HEADERS, units))
    picture.drop_trailer(data[end:])
    return picture


def _frames(unit: Any) -> list[Frame]:
    stored = unit.data.astype(unit.data.dtype.newbyteorder("="))
    scale, zero = unit.header.get("BSCALE", 1), unit.header.get("BZERO", 0)
    blank = unit.header.get("BLANK") if stored.dtype.kind != "f" else None
    if stored.dtype.kind == "i" and (scale, zero) == (1, -int(np.iinfo(stored.dtype).min)):
        values = stored.view(f"u{stored.itemsize}") + int(zero)  # FITS's way to say unsigned
        blank = None if blank is None else blank + int(zero)
    elif (scale, zero) != (1, 0):
        values, blank = np.where(stored == blank, np.nan, stored * float(scale) + zero), None
    else:
        values = stored
    planes = _turned(values.reshape(-1, *unit.shape[-2:]), unit.header)
    pictures = [np.moveaxis(planes, 0, 2)] if unit.shape[:-2] == (3,) else planes
    return [Frame.of(np.ascontiguousarray(each), nodata=blank) for each in pictures]


def _turned(planes: Array, header: Any) -> Array:
    return planes if header.get("ROWORDER") == "TOP-DOWN" else planes[:, ::-1]


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    metadata = picture.frames[0].metadata
    source = next((extra.data for extra in metadata.extras if extra.key == _HEADERS), None)
    units = list(source or ())
    for index, frames in groupby(
        picture.frames, lambda f: (f.storage.layout_as(_Layout).unit, f.size)
    ):
        if source:
            units[index[0]] = _unit(list(frames), units[index[0]], type(units[index[0]]))
        else:
            units.append(_unit(list(frames), None, fits.ImageHDU if units else fits.PrimaryHDU))
    _add_history(units[0].header, metadata.comment.decode("ascii", "replace"))
    summed = ["CHECKSUM" in unit.header or "DATASUM" in unit.header for unit in source or units]

    # Only once it is written does a compressed unit have the bytes that its sums are of.
    file = _written(fits.HDUList(units))
    if any(summed):
        raw = fits.open(
            io.BytesIO(file), do_not_scale_image_data=True, disable_image_compression=True
        )
        for unit in raw:
            unit.add_checksum(when="")
        file = _written(raw)
    return [file]


def _written(units: Any) -> bytes:
    buffer = io.BytesIO()
    units.writeto(buffer, output_verify="ignore")
    return buffer.getvalue()


def _unit(frames: list[Frame], old: Any, kind: Any) -> Any:
    header = old.header.copy() if old is not None else fits.Header()
    first = frames[0]
    values = _turned(np.concatenate([np.moveaxis(f.samples, 2, 0) for f in frames]), header)
    values = (
        values.reshape(old.shape) if old is not None else values[0] if len(values) == 1 else values
    )
    known = values[np.isfinite(values) & (values != first.nodata)]
    for key, extreme in (("DATAMIN", np.min), ("DATAMAX", np.max)):
        if key in header and known.size:
            header[key] = extreme(known).item()
    if first.retyped:
        header.remove("BUNIT", ignore_missing=True)
    stored, scaling = _stored(values, first, header, old)
    for key in ("BSCALE", "BZERO", "BLANK", "CHECKSUM", "DATASUM"):
        if key not in scaling:
            header.remove(key, ignore_missing=True)
    # Floats would be quantized again by any other compression.
    exact = {"compression_type": "GZIP_2", "quantize_level": 0} if stored.dtype.kind == "f" else {}
    unit = kind(stored, header, **(exact if kind is fits.CompImageHDU else {}))
    unit.header.update(scaling)
    if kind is fits.PrimaryHDU and header.get("EXTEND"):  # astropy has taken it out
        unit.header.set("EXTEND", True, after=f"NAXIS{values.ndim}")
    return unit


def _stored(values: Array, frame: Frame, header: Any, old: Any) -> tuple[Array, dict[str, float]]:
    """The values as FITS holds them, and the cards that say how."""
    if values.dtype.kind == "f":
        if old is None:
            holed = np.where(values == frame.nodata, np.nan, values)
            return holed.astype(np.promote_types(values.dtype, np.float32)), {}
        cards = {key: header[key] for key in ("BSCALE", "BZERO", "BLANK") if key in header}
        unscaled = (values - cards.get("BZERO", 0)) / cards.get("BSCALE", 1)
        if old.data.dtype.kind != "f":
            unscaled = np.nan_to_num(unscaled.round(), nan=cards.get("BLANK", 0))
            if (unscaled.astype(old.data.dtype) != unscaled).any():  # the old scaling ends short
                return values.astype(np.float32), {}
        return unscaled.astype(old.data.dtype), cards
    zero = 2 ** (8 * values.itemsize - 1) if values.dtype.kind == "u" and values.itemsize > 1 else 0
    cards = {"BSCALE": 1, "BZERO": zero} if zero else {}
    cards |= {} if frame.nodata is None else {"BLANK": int(frame.nodata) - zero}
    return (values - zero).view(f"i{values.itemsize}") if zero else values, cards


def _add_history(header: Any, text: str) -> None:
    """Add the record, with a card for each group of digests. Those of an earlier one are void."""
    for place in reversed(range(len(header))):
        if header.cards[place].keyword == "HISTORY" and _DIGESTS.match(header[place]):
            del header[place]
    text = re.sub("[^ -~]", " ", text)
    for line in textwrap.wrap(_DIGESTS.sub("", text), 72):
        header.add_history(line)
    for group in _DIGESTS.findall(text):
        header.add_history(group + _COUNTERWEIGHT if "check" in group else group)
