"""A caller's NumPy array as frames, and the frames as such an array again."""

from typing import Any

import numpy as np

from ..errors import require
from ..image.levels import Array
from .picture import Frame


class ArrayPicture:
    """With a ``channel_axis``, the axes before the last two others make a stack."""

    def __init__(
        self, image: Any, channel_axis: int | None, coloured: bool, ignore: float | None
    ) -> None:
        self._image, self._axis = image, channel_axis
        data, hidden = np.asarray(image), np.ma.getmask(image)
        require(data.dtype.kind in "uif", f"an image holds integers or floats, not {data.dtype}")
        self._check_shape(data)
        self._data = data
        samples = data.astype(_working_type(data, hidden, ignore), copy=False)
        # Only what is left out can fail to fit that type.
        self._misfits = samples != data if samples.itemsize < data.itemsize else np.ma.nomask
        stack = self._stacked(samples)
        hidden = np.ma.mask_or(hidden, self._misfits)
        shown = None if hidden is np.ma.nomask else ~self._stacked(hidden)

        self._shape, count = stack.shape, stack.shape[3]
        together = channel_axis is None or (coloured and count in (3, 4))
        self._places = [
            (page, slice(None), slice(None), slice(None) if together else slice(n, n + 1))
            for page in range(len(stack))
            for n in range(1 if together else count)
        ]
        self.frames = [
            Frame.of(
                np.ascontiguousarray(stack[place]),
                channel=place[3].start or 0,
                valid_mask=None if shown is None else shown[place].all(axis=2),
            )
            for place in self._places
        ]

    def _check_shape(self, data: Array) -> None:
        if self._axis is not None:
            fits = data.size and data.ndim > 2 and -data.ndim <= self._axis < data.ndim
            require(fits, f"channel_axis={self._axis} does not fit an image of {data.shape}")
            return
        require(
            data.size and (data.ndim == 2 or (data.ndim == 3 and data.shape[2] <= 4)),
            f"an image is height x width, or x 1 to 4 samples, not {data.shape}; see channel_axis",
        )

    def _stacked(self, array: Array) -> Array:
        """Pages x height x width x channels."""
        last = np.atleast_3d(array) if self._axis is None else np.moveaxis(array, self._axis, -1)
        return last.reshape(-1, *last.shape[-3:])

    def filled_with(self, frames: list[Frame]) -> Array:
        """An array of the caller's shape, type and mask."""
        stack = frames[0].samples
        if len(frames) > 1:
            stack = np.empty(self._shape, stack.dtype)
            for place, frame in zip(self._places, frames, strict=True):
                stack[place] = frame.samples
        data = self._data
        if self._axis is None:
            result = stack.reshape(data.shape)
        else:
            last = stack.reshape(np.moveaxis(data, self._axis, -1).shape)
            result = np.ascontiguousarray(np.moveaxis(last, -1, self._axis))
        result = result.astype(data.dtype, copy=False)
        if self._misfits is not np.ma.nomask:
            np.copyto(result, data, where=self._misfits)
        if np.ma.isMaskedArray(self._image):
            mask = np.ma.getmask(self._image).copy()
            return np.ma.masked_array(result, mask, fill_value=self._image.fill_value)
        return result


def _working_type(data: Array, hidden: Any, ignore: float | None) -> np.dtype[Any]:
    """NumPy makes 64-bit integers unasked, so their range is not the picture's."""
    if data.dtype.kind != "f" and data.itemsize == 8:
        values = data[~hidden & (data != ignore)]
        low, high = (values.min(), values.max()) if values.size else (0, 0)
        for narrow in ("u1", "u2", "i2", "i4"):
            fits = np.iinfo(narrow).min <= low and high <= np.iinfo(narrow).max
            if fits and np.can_cast(narrow, data.dtype):
                return np.dtype(narrow)
    return data.dtype.newbyteorder("=")
