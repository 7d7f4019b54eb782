"""Convert an image's samples to another depth or type."""

from dataclasses import replace

import numpy as np

from ..runtime.scratch import allocate
from .image import Image
from .levels import Array
from .strips import strips
from .window import Window


def rescale(image: Image, bits: int | None, *, always_apply_windows: bool = False) -> Image:
    """Return the image as unsigned integers of this depth, or as floats in 0..1 for None.

    Usually that is a plain scaling, as from 0..65535 to 0..255, with rounding.

    Any display windows that are left after enhancing are applied here: each band's is stretched
    over the new range, and a negative is inverted. Unsigned samples that fit the new depth lose
    their windows instead, so that no value is clipped, unless ``always_apply_windows`` is set.

    In integers, no-data becomes the nearer end of the new range, and no other sample takes that
    value. If there is nothing to convert, the result has the very same array.
    """
    peak = 2**bits - 1 if bits else 1
    dtype = np.min_scalar_type(peak) if bits else np.dtype(np.float32)

    fits_new_depth = bits is not None and image.samples.dtype.kind == "u" and bits >= image.bits
    if fits_new_depth and image.display_windows and not always_apply_windows:
        image = replace(image, display_windows={})

    already_has_target_type = image.samples.dtype == dtype and image.nominal_range.high == peak
    needs_windows_applied = bits is not None and bool(image.display_windows)
    if already_has_target_type and not needs_windows_applied and not image.negative:
        return image

    has_nan = _has_nan(image.samples)
    new_nodata = None
    if bits and (has_nan or image.band_nodata or _nodata_values(image)):
        new_nodata = peak if _is_nodata_light(image) else 0

    samples = allocate(image.samples.shape, dtype)
    for rows in strips(image.samples):
        for band in range(samples.shape[2]):
            values = _scale_band(image, rows, band, peak)
            if bits:
                values += 0.5  # so that the cast to integers rounds
            if new_nodata is not None and band != image.alpha:
                is_nodata = _find_nodata(image, rows, band)
                values = _reserve_for_nodata(values, is_nodata, new_nodata, peak)
            samples[rows, :, band] = values

    declares_nodata = has_nan or image.nodata is not None or bool(image.band_nodata)
    return replace(
        image,
        samples=samples,
        peak=peak,
        negative=False,
        display_windows={},
        nodata=new_nodata if declares_nodata else None,
        fill_value=None,
        band_nodata={},
    )


def _scale_band(image: Image, rows: slice, band: int, peak: int) -> Array:
    """Return these rows of one band as unrounded values from 0 to ``peak``."""
    is_alpha = band == image.alpha
    # Opacity starts at 0, even in signed samples.
    window = Window(0, image.nominal_range.high) if is_alpha else image.display_range(band)
    # These levels are floats, so nothing is rounded to 8 bits on the way.
    fractions = window.to_levels(image.samples[rows, :, band]).clip(0, 255) / 255
    if image.negative and not is_alpha:
        fractions = 1 - fractions
    return np.asarray(fractions * peak)


def _has_nan(samples: Array) -> bool:
    if samples.dtype.kind != "f":
        return False
    return any(np.isnan(samples[rows]).any() for rows in strips(samples))


def _nodata_values(image: Image) -> list[float]:
    """Return the values that mean "no data", the declared one first."""
    return [value for value in (image.nodata, image.fill_value) if value is not None]


def _is_nodata_light(image: Image) -> bool:
    """Tell whether the image has a no-data value that would be shown nearer white than black."""
    nodata_values = _nodata_values(image)
    if not nodata_values:
        return False
    window = image.display_range(0)
    is_high = nodata_values[0] > (window.low + window.high) / 2
    return is_high != image.negative


def _find_nodata(image: Image, rows: slice, band: int) -> Array:
    """Return a mask that is true where these rows of one band hold a no-data value or NaN."""
    samples = image.samples[rows, :, band]
    own_value = [image.band_nodata[band]] if band in image.band_nodata else []
    nodata_values = np.array(_nodata_values(image) + own_value).astype(samples.dtype)
    return np.asarray(np.isin(samples, nodata_values) | np.isnan(samples))


def _reserve_for_nodata(values: Array, is_nodata: Array, nodata: int, peak: int) -> Array:
    """Return the values with ``nodata``, which is 0 or ``peak``, where marked and nowhere else."""
    valid = values.clip(1, peak) if nodata == 0 else values.clip(0, peak - 1)
    return np.where(is_nodata, nodata, valid)
