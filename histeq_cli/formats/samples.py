"""Changes of depth, colour model and orientation that leave a frame looking the same."""

import cv2
import numpy as np

from ..image.image import ColourModel
from ..image.levels import Array
from ..image.strips import strips
from .colour_space import through_profile, to_srgb
from .depth import rescale
from .picture import Frame


def drop_spare_samples(frame: Frame) -> bool:
    """Keep only the colour and the alpha. Returns whether there was anything else."""
    used = [*range(frame.model.band_count), *([] if frame.alpha is None else [frame.alpha])]
    if len(used) == frame.samples.shape[2]:
        return False
    frame.samples = frame.samples.take(used, axis=2)
    frame.alpha = None if frame.alpha is None else len(used) - 1
    return True


def as_bgr(frame: Frame) -> Array:
    """The samples in the order of OpenCV and BMP, which have no grey with alpha."""
    order = {1: [0], 2: [0, 0, 0, 1], 3: [2, 1, 0], 4: [2, 1, 0, 3]}[frame.samples.shape[2]]
    return frame.samples.take(order, axis=2)


def flatten(frame: Frame) -> bool:
    """Lay the frame over white and drop its alpha. Returns whether anything showed through."""
    source, peak = frame.samples, frame.nominal_range.high
    frame.samples, frame.alpha = source[..., :-1].copy(), None
    if source[..., -1].min() == peak:
        return False
    paper = 0 if frame.model is ColourModel.CMYK else peak
    for rows in strips(source):
        mixed = paper + (source[rows, :, :-1] - np.float32(paper)) * (source[rows, :, -1:] / peak)
        frame.samples[rows] = mixed if source.dtype.kind == "f" else mixed + 0.5
    return True


def to_rgb(frame: Frame) -> None:
    """Convert from any other model, through the frame's ICC profile where it has a usable one."""
    if frame.model in (ColourModel.GREY, ColourModel.BILEVEL):
        if frame.metadata.icc_space == b"GRAY":  # it cannot stay on RGB
            to_srgb(frame)
        frame.samples = frame.samples.take([0, 0, 0, *range(1, frame.samples.shape[2])], axis=2)
        frame.windows = dict.fromkeys(range(3), frame.windows[0]) if frame.windows else {}
    else:
        rescale(frame, 8)
        colour, rest = np.split(frame.samples, [frame.model.band_count], axis=2)
        if frame.model is ColourModel.LAB:  # OpenCV offsets a and b by 128 where TIFF signs them
            rgb: Array | None = cv2.cvtColor(
                colour + np.array([0, 128, 128], np.uint8), cv2.COLOR_Lab2RGB
            )
        else:
            rgb = through_profile(colour, frame.metadata.icc)
        if rgb is None:
            rgb = cv2.multiply(~colour[..., :3], ~colour[..., [3, 3, 3]], scale=1 / 255)
        frame.samples = np.concatenate([rgb, rest], axis=2)
    frame.model, frame.alpha = ColourModel.RGB, None if frame.alpha is None else 3
    if frame.metadata.icc_space != b"RGB":
        frame.metadata.icc = b""
