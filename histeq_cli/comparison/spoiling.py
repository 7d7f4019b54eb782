"""Spoil a picture as Tang and Mat Isa did for their ABHE paper's three sets."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..formats.fingerprint import digest
from ..formats.picture import Frame
from ..image.levels import Array

_MIDDLE = 128 / 255
_NOISE_DEVIATION = 0.1  # a variance of 0.01

# Each takes and returns tones in 0..1.
SPOILINGS: dict[str, Callable[[Array, "np.random.Generator"], Array]] = {
    "dark": lambda tones, _: _MIDDLE * tones,
    "bright": lambda tones, _: _MIDDLE + (1 - _MIDDLE) * tones,
    "noisy": lambda tones, random: tones + random.normal(0, _NOISE_DEVIATION, tones.shape),
}


def spoiled(frame: Frame, how: str) -> Frame:
    """Return a spoiled copy. The picture seeds its own noise, so that no order or name matters."""
    image = frame.image
    if frame.is_bilevel:
        return frame
    random = np.random.default_rng(int(digest(image.samples.tobytes()), 16))
    (black, white), bands = image.nominal_range.ends, image.data_bands
    tones = (image.samples[..., bands].astype(np.float64) - black) / (white - black)
    values = black + (white - black) * SPOILINGS[how](tones, random).clip(0, 1)

    samples = image.samples.copy()
    samples[..., bands] = values if samples.dtype.kind == "f" else np.floor(values + 0.5)
    return replace(frame, image=replace(image, samples=samples))


def unspoiled(how: str) -> str:
    """Name the ground truth of spoiled pictures, for a caption."""
    return f"the pictures before they were made {how}"
