"""Add, drop and merge an image's bands."""

from dataclasses import replace

import numpy as np

from .image import ColourModel, Image
from .strips import strips


def drop_extra_bands(image: Image) -> Image:
    """Return the image with only its colour bands, followed by its alpha if it has one."""
    kept = list(range(image.model.band_count))
    alpha = None
    if image.alpha is not None:
        alpha = len(kept)
        kept.append(image.alpha)
    if len(kept) == image.samples.shape[2]:
        return image
    return replace(image, samples=image.samples.take(kept, axis=2), alpha=alpha)


def false_colour(image: Image) -> Image:
    """Return the first three data bands as RGB. If there are fewer, the last is repeated."""
    bands = image.data_bands[:3]
    while len(bands) < 3:
        bands.append(bands[-1])
    samples = image.samples.take(bands, axis=2)
    return replace(image, samples=samples, model=ColourModel.RGB, alpha=None)


def mask_to_alpha(image: Image) -> Image:
    """Return the image with its valid mask, if it has one, appended as an alpha band."""
    if image.valid_mask is None:
        return image
    transparent, opaque = image.nominal_range.ends
    opacity = np.where(image.valid_mask, opaque, transparent).astype(image.samples.dtype)
    samples = np.dstack([image.samples, opacity])
    return replace(image, samples=samples, alpha=image.samples.shape[2])


def is_opaque(image: Image) -> bool:
    """Tell whether the image has no alpha, or one through which nothing shows."""
    if image.alpha is None:
        return True
    return bool(image.samples[..., image.alpha].min() == image.nominal_range.high)


def drop_alpha(image: Image) -> Image:
    """Return the image without its alpha, which must be its last band if it has one."""
    if image.alpha is None:
        return image
    return replace(image, samples=image.samples[..., :-1].copy(), alpha=None)


def flatten_alpha(image: Image) -> Image:
    """Return the image laid over white and without its alpha, which must be its last band."""
    source = image.samples
    peak = image.nominal_range.high
    white = 0 if image.model is ColourModel.CMYK else peak

    flattened = np.empty(source[..., :-1].shape, source.dtype)
    for rows in strips(source):
        colour = source[rows, :, :-1]
        opacity = source[rows, :, -1:] / peak
        blended = white + (colour - np.float32(white)) * opacity
        flattened[rows] = blended if source.dtype.kind == "f" else blended + 0.5
    return replace(image, samples=flattened, alpha=None)
