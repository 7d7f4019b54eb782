"""Decode the images in a FITS file."""

import io
import re

import numpy as np

from ....errors import HisteqError
from ....image.image import Image
from ....image.levels import Array
from ...limits import PixelLimit
from ...metadata.container import Extra
from ...picture import Frame, Picture, Storage
from . import bayer
from .hdus import ANCILLARY_NAMES, SOURCE_HDUS, Hdu, HduList, Layout, fits, flip_if_bottom_up
from .structure import check_structure

# A pipeline that names its pictures so uses the other extensions for what describes them.
_SCIENCE_NAMES = re.compile(r"(?:.*[._])?(?:SCI|DATA)[._]?\d*")


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return a picture with the frames of every HDU that holds one. The file may be gzipped."""
    file = check_structure(data, limit)
    hdus = fits.open(io.BytesIO(file.hdus), do_not_scale_image_data=True, lazy_load_hdus=False)
    pictures, others = _sort_images(hdus)
    if not pictures:
        raise HisteqError("this FITS file holds tables or spectra, and no picture")

    picture = Picture([])
    names = [hdus[index].name for index in pictures]
    for index in pictures:
        hdu = hdus[index]
        frames = _read_frames(hdu, index, channel=names.index(hdu.name))  # a curve for each name
        picture.frames += frames
        picture.notes += _mosaic_notes(hdu, frames[0])
    if others:
        listed = ", ".join(dict.fromkeys(hdus[index].name or f"number {index}" for index in others))
        picture.losses.append(
            f"extensions that only describe the picture are not enhanced: {listed}"
        )

    label = (
        "the FITS headers, tables and other extensions" if others else "the FITS headers and tables"
    )
    picture.frames[0].metadata.extras.append(Extra(label, SOURCE_HDUS, hdus))
    picture.drop_trailer(file.trailer)
    return picture


def _sort_images(hdus: HduList) -> tuple[list[int], list[int]]:
    """Return the indices of the images that are pictures, and those of the other images."""
    names = {index: hdu.name.upper() for index, hdu in enumerate(hdus) if _holds_image(hdu)}
    pictures = [index for index, name in names.items() if not ANCILLARY_NAMES.fullmatch(name)]
    science = {index for index in pictures if _SCIENCE_NAMES.fullmatch(names[index])}
    if science:
        pictures = [index for index in pictures if index in science or index == 0]
    return pictures, sorted(names.keys() - pictures)


def _holds_image(hdu: Hdu) -> bool:
    return bool(hdu.is_image and len(hdu.shape) > 1 and all(hdu.shape))


def _read_frames(hdu: Hdu, index: int, channel: int) -> list[Frame]:
    """Return one RGB frame if the HDU is a cube of three planes, or else one for each plane."""
    values, nodata = _read_values(hdu)
    planes = flip_if_bottom_up(values.reshape(-1, *hdu.shape[-2:]), hdu.header)
    pattern = ""
    if hdu.shape[:-2] == (3,):
        arrays = [np.moveaxis(planes, 0, 2)]
    elif pattern := bayer.pattern_as_shown(hdu.header, planes[0]):
        arrays = [bayer.demosaic(plane, pattern, nodata) for plane in planes]
    else:
        arrays = list(planes)

    images = (Image.from_array(np.ascontiguousarray(pixels), nodata=nodata) for pixels in arrays)
    layout = Layout(index, pattern)
    return [Frame(image, storage=Storage(layout=layout), channel=channel) for image in images]


def _mosaic_notes(hdu: Hdu, frame: Frame) -> list[str]:
    """Return what to tell the user if the header says that the pixels are a mosaic."""
    stated = str(hdu.header.get("BAYERPAT") or "").strip()
    if frame.storage.layout_as(Layout).bayer_pattern:
        return [f"its Bayer mosaic ({stated}) was demosaiced, with no white balance"]
    if frame.image.samples.shape[2] == 1 and stated.upper() not in ("", "NONE", "MONO"):
        return [f"its colour mosaic ({stated}) is taken as grey; demosaic it first, as in Siril"]
    return []


def _read_values(hdu: Hdu) -> tuple[Array, float | None]:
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
