"""A data set's stored values, as frames x height x width x samples, with colour as RGB."""

import imagecodecs
import numpy as np
from pydicom import Dataset, uid
from pydicom.encaps import generate_frames
from pydicom.pixels import convert_color_space, pixel_array

from ....errors import HisteqError
from ....image.levels import Array
from ...errors import DamagedError


def stored_values(dataset: Dataset, count: int) -> Array:
    syntax = dataset.file_meta.TransferSyntaxUID
    shape = dataset.Rows, dataset.Columns, dataset.get("SamplesPerPixel", 1)
    if not syntax.is_compressed or syntax == uid.RLELossless:
        values = pixel_array(dataset).reshape(-1, *shape)[:count]
        return np.array(values, values.dtype.newbyteorder("="), order="C")
    streams = generate_frames(dataset.PixelData, number_of_frames=count)
    values = np.array([_decompress(each, dataset).reshape(shape) for each in streams])
    if len(values) < count:
        raise DamagedError("the DICOM data ends early")
    if dataset.get("PixelRepresentation"):  # the codecs know nothing of the sign
        spare = 8 * values.itemsize - dataset.BitsStored
        return np.asarray((values << spare).view(f"i{values.itemsize}") >> spare)
    return values.view(f"u{values.itemsize}")


def _decompress(stream: bytes, dataset: Dataset) -> Array:
    syntax, colour = dataset.file_meta.TransferSyntaxUID, dataset.PhotometricInterpretation
    if syntax in uid.JPEGTransferSyntaxes:
        if b"\xff\xd9" not in stream[-64:]:
            raise DamagedError("the JPEG data in it ends early")
        # As stored: the data set, and not the stream, has the last word on the colours.
        space = "RGB" if colour == "RGB" else "YCbCr" if colour.startswith("YBR") else None
        lossy = syntax in (uid.JPEGBaseline8Bit, uid.JPEGExtended12Bit)
        if lossy and b"JFIF" in stream[:16]:  # but JFIF can only be YCbCr
            return imagecodecs.jpeg8_decode(stream)
        values = imagecodecs.jpeg8_decode(stream, colorspace=space, outcolorspace=space)
    elif syntax in uid.JPEGLSTransferSyntaxes:
        values = imagecodecs.jpegls_decode(stream)
    elif syntax in uid.JPEG2000TransferSyntaxes:
        values = imagecodecs.jpeg2k_decode(stream, planar=False)
    else:
        raise HisteqError(f"DICOM in {syntax.name} is not supported; decompress it first")
    if colour.startswith("YBR_FULL"):
        return np.asarray(convert_color_space(values, "YBR_FULL", "RGB"))
    return values
