"""The JPEGs that need Pillow or imagecodecs, which an ordinary one should not wait to import."""

import io

import imagecodecs
import numpy as np
from PIL import Image

from ....image.image import ColourModel
from ....image.levels import Array
from ... import pillow
from ...buffers import Bytes
from ...picture import Frame
from .segments import Header


def decode(data: bytes, header: Header) -> Array:
    """Whatever its flaws. CMYK stays inverted, as it is stored."""
    inked = len(header.sampling) == 4
    if header.bits != 8 or header.lossless:
        return np.asarray(imagecodecs.jpeg8_decode(data, outcolorspace="CMYK" if inked else None))
    samples = pillow.to_array(pillow.open_image(data, "JPEG"))
    return ~samples if inked else samples


def compress(frame: Frame, quality: int, source: Header) -> Bytes:
    """Lossless, deep or CMYK."""
    pixels, bits, subsampling = frame.pixels, frame.bits, frame.storage.subsampling
    if source.lossless:
        return imagecodecs.jpeg8_encode(pixels, bitspersample=bits, lossless=True)
    if frame.model is not ColourModel.CMYK:
        return imagecodecs.jpeg8_encode(
            pixels, quality, bitspersample=bits, subsampling=subsampling
        )
    buffer, image = io.BytesIO(), Image.frombytes("CMYK", frame.size, pixels)
    image.save(buffer, "JPEG", quality=quality, progressive=source.progressive, subsampling=0)
    return buffer.getbuffer()
