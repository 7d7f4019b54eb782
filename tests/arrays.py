"""Arrays of noise and of deep samples, to test on."""

import numpy as np

from histeq_cli import enhance
from tests.support import photo

ODD_SIZE = (301, 443)
MASK = np.random.default_rng(1).random(ODD_SIZE) > 0.2
WIDE = enhance(photo(), "ls")


def deep(colour, gain=257):
    pixels = photo(size=ODD_SIZE, colour=colour).astype(np.uint16) * gain
    return pixels + np.random.default_rng(0).integers(gain, size=pixels.shape, dtype=np.uint16)


def noise(shape, dtype="u1", seed=0):
    random, dtype = np.random.default_rng(seed), np.dtype(dtype)
    if dtype.kind == "f":
        return random.normal(0.3, 2, shape).astype(dtype)
    return np.frombuffer(random.bytes(int(np.prod(shape)) * dtype.itemsize), dtype).reshape(shape)
