"""Changes of a frame's type of sample. Whatever becomes integers goes through its window."""

from itertools import product

import numpy as np

from ..image.image import ColourModel
from ..image.strips import strips
from ..image.window import Window
from ..runtime.scratch import allocate
from .catalogue import Format
from .picture import Frame, SampleState


def rescale(frame: Frame, bits: int | None, always: bool = False) -> None:
    """Make the samples unsigned integers of this depth, or floats in 0..1 for None.

    No-data becomes the nearer end of the new range, which the other samples then keep off.
    Unless ``always``, integers that lose nothing by the change do not go through their window.
    """
    peak = 2**bits - 1 if bits else 1
    source, dtype = frame.samples, np.min_scalar_type(peak) if bits else np.dtype(np.float32)
    if bits and source.dtype.kind == "u" and bits >= frame.bits and not always:
        frame.windows = {}
    as_it_is = not (frame.negative or (bits and frame.windows))
    if as_it_is and (source.dtype, frame.nominal_range.high) == (dtype, peak):
        return
    windows = [frame.display_range(n) for n in range(source.shape[2])]
    if frame.alpha is not None:  # opacity starts at 0, even in signed samples
        windows[frame.alpha] = Window(0, frame.nominal_range.high)
    result = allocate(source.shape, dtype)
    nodata_values = [value for value in (frame.nodata, frame.fill_value) if value is not None]
    holed = source.dtype.kind == "f" and any(
        np.isnan(source[rows]).any() for rows in strips(source)
    )
    on_top = bool(nodata_values) and (nodata_values[0] > sum(windows[0].ends) / 2) != frame.negative
    new_void = peak * on_top if bits and (nodata_values or holed) else None
    for rows, (n, window) in product(strips(source), enumerate(windows)):
        old = source[rows, :, n]
        shares = window.to_levels(old).clip(0, 255) / 255
        is_tone = n != frame.alpha
        new = (1 - shares if frame.negative and is_tone else shares) * peak + (0.5 if bits else 0)
        if new_void is not None and is_tone:
            void = np.isin(old, np.array(nodata_values).astype(old.dtype)) | (old != old)
            new = np.where(void, new_void, new.clip(1 - on_top, peak - on_top))
        result[rows, :, n] = new
    frame.nodata = new_void if holed or frame.nodata is not None else None
    frame.samples, frame.peak, frame.windows, frame.fill_value = result, peak, {}, None
    frame.state = SampleState.RESCALED
    frame.negative, frame.palette = False, None


def apply_window(frame: Frame) -> None:
    """Make the samples what a viewer would show: bytes if they are bytes, and otherwise 16 bits."""
    rescale(frame, 8 if frame.samples.itemsize == 1 else 16, always=True)


def set_depth(frame: Frame, bits: int, target: Format) -> None:
    """As the user asked."""
    target.require_depth(bits)
    if frame.model is not ColourModel.BILEVEL:
        rescale(frame, bits, always=True)


def fit_depth(frame: Frame, target: Format) -> list[str]:
    """The nearest that the target can hold, and what is lost by it."""
    dtype = frame.samples.dtype
    if dtype.kind == "f" and target.can_hold("floats") and not frame.negative:
        return []
    if not target.depths:
        rescale(frame, None)
        return []
    needed = frame.bits if dtype.kind == "u" else 8 * dtype.itemsize
    bits = next((depth for depth in target.depths if depth >= needed), target.depths[-1])
    rescale(frame, bits)
    if dtype.kind == "u" and bits >= needed:
        return []
    kind = {"f": "floating-point", "i": "signed"}.get(dtype.kind, f"{needed}-bit")
    return [f"{kind} samples (scaled to {bits} bits)"]
