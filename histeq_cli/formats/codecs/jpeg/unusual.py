"""Read and write the JPEGs that need Pillow or imagecodecs.

They are kept apart so that an ordinary JPEG does not wait for those libraries to be imported.
"""

import io

import imagecodecs
import numpy as np
import PIL.Image

from ....image.image import ColourModel, Image
from ....image.levels import Array
from ...buffers import Bytes
from .. import pillow
from .segments import Header

_PILLOW_NO_SUBSAMPLING = 0


def decode(data: bytes, header: Header) -> Array:
    """Return the samples, whatever flaws the file has. CMYK stays inverted, as it is stored."""
    is_cmyk = header.component_count == 4
    if header.bits != 8 or header.lossless:
        colour_space = "CMYK" if is_cmyk else None
        return np.asarray(imagecodecs.jpeg8_decode(data, outcolorspace=colour_space))
    samples = pillow.to_array(pillow.open_image(data, "JPEG"))
    return ~samples if is_cmyk else samples  # Pillow has undone the inversion


def compress(image: Image, quality: int, subsampling: str, source: Header) -> Bytes:
    """Return a JPEG that is lossless, deeper than 8 bits, or in CMYK."""
    if source.lossless:
        return imagecodecs.jpeg8_encode(image.pixels, bitspersample=image.bits, lossless=True)
    if image.model is not ColourModel.CMYK:
        return imagecodecs.jpeg8_encode(
            image.pixels, quality, bitspersample=image.bits, subsampling=subsampling
        )

    buffer = io.BytesIO()
    PIL.Image.frombytes("CMYK", image.size, image.pixels).save(
        buffer,
        "JPEG",
        quality=quality,
        progressive=source.progressive,
        subsampling=_PILLOW_NO_SUBSAMPLING,
    )
    return buffer.getbuffer()
