"""Turn a caller's NumPy array into pages, and the enhanced images back into such an array."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import UsageError, require
from .image import Image, Page
from .levels import Array

_NARROWER_TYPES = ("uint8", "uint16", "int16", "int32")
_OTHER_PILLOW_MODES = ("P", "PA", "CMYK", "YCbCr", "LAB", "HSV", "RGBa")


class ArrayPages:
    """An array's pages, with its shape, type and mask.

    With a ``channel_axis``, the last two other axes are the image and the rest make a stack. Its
    channels are enhanced one by one, unless ``is_colour`` says that three or four are RGB or RGBA.
    """

    def __init__(
        self,
        array: Any,
        channel_axis: int | None = None,
        is_colour: bool = False,
        ignore: float | None = None,
    ) -> None:
        array = _in_plain_colours(array)
        self._array, self._channel_axis = array, channel_axis
        self._data = data = np.asarray(array)
        if data.dtype.kind not in "uif":
            raise UsageError(f"an image holds integers or floats, not {data.dtype}")
        self._check_shape()

        masked = np.ma.getmask(array)
        samples = data.astype(_working_type(data, masked, ignore), copy=False)
        # Only masked and ignored values can be too large for the working type.
        self._overflowed = samples != data if samples.itemsize < data.itemsize else np.ma.nomask
        invalid = np.ma.mask_or(masked, self._overflowed)
        valid = None if invalid is np.ma.nomask else ~self._as_stack(invalid)

        stack = self._as_stack(samples)
        self._stack_shape = stack.shape
        page_count, band_count = len(stack), stack.shape[3]
        if channel_axis is None or (is_colour and band_count in (3, 4)):
            channels = [slice(0, band_count)]
        else:
            channels = [slice(band, band + 1) for band in range(band_count)]
        self._places = [(index, bands) for index in range(page_count) for bands in channels]

        self.pages = []
        for index, bands in self._places:
            valid_mask = None if valid is None else valid[index, ..., bands].all(axis=2)
            pixels = np.ascontiguousarray(stack[index, ..., bands])
            image = Image.from_array(pixels, valid_mask=valid_mask)
            self.pages.append(Page(image, channel=bands.start))

    def _check_shape(self) -> None:
        data, axis = self._data, self._channel_axis
        if axis is not None:
            fits = data.size and data.ndim > 2 and -data.ndim <= axis < data.ndim
            require(fits, f"channel_axis={axis} does not fit an image of {data.shape}")
            return
        require(
            data.size and (data.ndim == 2 or (data.ndim == 3 and data.shape[2] <= 4)),
            f"an image is height x width, or x 1 to 4 samples, not {data.shape}; see channel_axis",
        )

    def _as_stack(self, array: Array) -> Array:
        """Return the array as pages x height x width x bands."""
        axis = self._channel_axis
        bands_last = np.atleast_3d(array) if axis is None else np.moveaxis(array, axis, -1)
        return bands_last.reshape(-1, *bands_last.shape[-3:])

    def to_array(self, images: Sequence[Image]) -> Array:
        """Join an image for each page into an array of the caller's shape, type and mask."""
        stack = images[0].samples
        if len(images) > 1:
            stack = np.empty(self._stack_shape, stack.dtype)
            for (index, bands), image in zip(self._places, images, strict=True):
                stack[index, ..., bands] = image.samples

        data, axis = self._data, self._channel_axis
        if axis is None:
            result = stack.reshape(data.shape)
        else:
            bands_last = stack.reshape(np.moveaxis(data, axis, -1).shape)
            result = np.ascontiguousarray(np.moveaxis(bands_last, -1, axis))
        result = result.astype(data.dtype, copy=False)
        if self._overflowed is not np.ma.nomask:
            np.copyto(result, data, where=self._overflowed)
        if np.ma.isMaskedArray(self._array):
            mask = np.ma.getmask(self._array).copy()
            return np.ma.masked_array(result, mask, fill_value=self._array.fill_value)
        return result


def _in_plain_colours(image: Any) -> Any:
    """Convert a Pillow image whose array would not be grey or RGB, such as a palette's indices."""
    pillow = sys.modules.get("PIL.Image")  # a caller who has such an image has imported it
    if not (pillow and isinstance(image, pillow.Image) and image.mode in _OTHER_PILLOW_MODES):
        return image
    return image.convert("RGBA" if image.has_transparency_data else "RGB")


def _working_type(data: Array, masked: Any, ignore: float | None) -> np.dtype[Any]:
    """Return the type to work in. NumPy makes 64-bit integers unasked, so those are narrowed."""
    if data.dtype.kind != "f" and data.itemsize == 8:
        values = data[~masked & (data != ignore)]
        low, high = (values.min(), values.max()) if values.size else (0, 0)
        for narrower in _NARROWER_TYPES:
            fits = np.iinfo(narrower).min <= low and high <= np.iinfo(narrower).max
            if fits and np.can_cast(narrower, data.dtype):
                return np.dtype(narrower)
    return data.dtype.newbyteorder("=")
