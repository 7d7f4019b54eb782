"""Find which pixels are valid. The others neither shape a curve nor change."""

from collections.abc import Sequence

import numpy as np

from ..errors import HisteqError
from ..image.image import Image, Page
from ..image.levels import Array
from ..image.orientation import turn_back
from ..image.strips import build_in_strips, resize_nearest, strips


def nodata_values_of(image: Image, ignore: float | None) -> list[float]:
    """Return the no-data value and the ignored one, as far as the image's type can hold them."""
    values = [value for value in (image.nodata, ignore) if value is not None]
    return values and _as_samples(values, image)


def band_nodata_of(image: Image, bands: slice) -> dict[int, float]:
    """Return the no-data values that these bands have for themselves, by place among them."""
    return {
        band - bands.start: sample
        for band, value in image.band_nodata.items()
        if bands.start <= band < bands.stop
        for sample in _as_samples([value], image)
    }


def _as_samples(values: Sequence[float], image: Image) -> list[float]:
    dtype = image.samples.dtype
    if dtype.kind == "f":
        limits = np.finfo(dtype)
        return [float(dtype.type(np.clip(value, limits.min, limits.max))) for value in values]
    black, white = image.nominal_range.ends
    return [int(value) for value in values if black <= value <= white and value == int(value)]


def find_valid_mask(
    page: Page, bands: slice, user_mask: Array | None, nodata_values: Sequence[float]
) -> Array | None:
    """Return where these bands are neither transparent, masked nor no-data; None if everywhere."""
    image = page.image
    pixels = image.samples[..., bands]
    given_masks = []
    if image.valid_mask is not None:
        given_masks.append(image.valid_mask)
    if user_mask is not None:
        given_masks.append(_fit_mask(user_mask, page))
    has_non_finite = pixels.dtype.kind == "f" and not all(
        np.isfinite(pixels[rows]).all() for rows in strips(pixels)
    )
    band_nodata = band_nodata_of(image, bands)
    has_nodata = bool(nodata_values or band_nodata)
    if not (has_nodata or given_masks or has_non_finite or image.alpha is not None):
        return None

    # In deep data one empty band spoils a pixel. In 8 bits it is more likely a pure colour.
    needs_every_band = bool(nodata_values) and image.nodata is not None and pixels.itemsize > 1

    def mask_of(rows: slice) -> Array:
        strip = pixels[rows]
        masks = [mask[rows] for mask in given_masks]
        masks += [(strip != value).any(axis=2) for value in nodata_values]
        if needs_every_band:
            masks.append((strip != nodata_values[0]).all(axis=2))
        if band_nodata:
            has_data = [strip[..., band] != value for band, value in band_nodata.items()]
            masks.append(np.all(has_data, axis=0) if pixels.itemsize > 1 else np.any(has_data, 0))
        if has_non_finite:
            masks.append(np.asarray(np.isfinite(strip).all(axis=2)))
        if image.alpha is not None:
            masks.append(image.samples[rows, :, image.alpha] > 0)
        return np.asarray(np.logical_and.reduce(masks))

    valid_mask = build_in_strips(mask_of, pixels)
    # With no-data values even a full mask is kept, as it makes the writer keep results off them.
    return None if valid_mask.all() and not has_nodata else valid_mask


def _fit_mask(upright_mask: Array, page: Page) -> Array:
    """Return the user's mask in the orientation and the size of the stored image."""
    shape = page.image.samples.shape[:2]
    stored_mask = turn_back(upright_mask, page.orientation)
    for mask in (stored_mask, upright_mask):
        if mask.shape == shape:
            return mask
    if page.auxiliary:
        return resize_nearest(stored_mask, shape)
    mask_height, mask_width = upright_mask.shape
    raise HisteqError(
        f"it is {shape[1]}x{shape[0]} and the mask is {mask_width}x{mask_height}; "
        "they must be one size"
    )
