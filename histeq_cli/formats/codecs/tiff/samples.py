"""Convert TIFF samples that store white as zero, or colours premultiplied by alpha.

Both are undone on reading, and done again on writing. The samples are altered in place.
"""

from dataclasses import replace

import numpy as np

from ....image.image import Image
from ....image.strips import strips


def invert(image: Image) -> Image:
    """Swap black and white in integer samples, and return the image with no-data to match."""
    black, white = image.nominal_range.ends
    grey = image.samples[..., 0]
    np.subtract(black + white, grey, out=grey)
    if image.nodata is None:
        return image
    return replace(image, nodata=black + white - image.nodata)


def divide_by_alpha(image: Image) -> None:
    """Turn premultiplied colours into straight ones."""
    _scale_by_alpha(image, power=-1)


def multiply_by_alpha(image: Image) -> None:
    """Turn straight colours into premultiplied ones."""
    _scale_by_alpha(image, power=1)


def _scale_by_alpha(image: Image, power: int) -> None:
    """Multiply the colours by a power of their opacity. Fully transparent pixels are left alone."""
    white = image.nominal_range.high
    for rows in strips(image.samples):
        colour = image.samples[rows, :, : image.model.band_count]
        opacity = image.samples[rows, :, image.alpha, np.newaxis] / white
        scaled = colour * np.where(opacity > 0, opacity, 1.0) ** power
        if colour.dtype.kind != "f":
            scaled = np.rint(scaled).clip(None, white)
        colour[...] = scaled
