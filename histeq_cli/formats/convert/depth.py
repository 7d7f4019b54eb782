"""Choose the depth at which a frame is written, and convert it to that depth."""

from dataclasses import replace

from ...image.depth import rescale
from ...image.image import ColourModel
from ..catalogue import Format
from ..picture import Frame, SampleState


def rescale_frame(frame: Frame, bits: int | None, *, always_apply_windows: bool = False) -> Frame:
    """Return the frame with its image rescaled, and marked as such if the samples are new."""
    image = rescale(frame.image, bits, always_apply_windows=always_apply_windows)
    if image.samples is frame.image.samples:
        return replace(frame, image=image)
    return replace(frame, image=image, palette=None, state=SampleState.RESCALED)


def rescale_as_displayed(frame: Frame) -> Frame:
    """Return the frame as a viewer would show it: in 8 bits if it has bytes, and else in 16."""
    bits = 8 if frame.image.samples.itemsize == 1 else 16
    return rescale_frame(frame, bits, always_apply_windows=True)


def with_requested_depth(frame: Frame, bits: int) -> Frame:
    """Return the frame at the depth that `--depth` asks for. A bilevel frame stays bilevel."""
    if frame.image.model is ColourModel.BILEVEL:
        return frame
    return rescale_frame(frame, bits, always_apply_windows=True)


def fit_depth(frame: Frame, target: Format) -> tuple[Frame, list[str]]:
    """Return the frame at the nearest depth that the target can hold, and what is lost by that."""
    image = frame.image
    kind = image.samples.dtype.kind
    if kind == "f" and target.can_hold("floats") and not image.negative:
        return frame, []
    if not target.depths:  # it holds only floats
        return rescale_frame(frame, None), []

    needed = image.bits if kind == "u" else 8 * image.samples.itemsize
    bits = next((depth for depth in target.depths if depth >= needed), target.depths[-1])
    rescaled = rescale_frame(frame, bits)
    if kind == "u" and bits >= needed:
        return rescaled, []
    description = {"f": "floating-point", "i": "signed"}.get(kind, f"{needed}-bit")
    return rescaled, [f"{description} samples (scaled to {bits} bits)"]
