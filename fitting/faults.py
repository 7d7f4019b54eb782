"""Spoil a finished photograph in the ways that the model is to undo.

Each takes RGB bytes and returns them spoiled. Each is a wide family, drawn from at random.
"""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.colour_space import linear_to_srgb, srgb_to_linear
from histeq_cli.image.levels import LEVELS, Array

Fault = Callable[[Array, Generator], Array]
TONES = (LEVELS / 255)[:, np.newaxis]


def exposed(tones: Array, stops: float | Array) -> Array:
    """Return sRGB tones in 0..1 with their light multiplied."""
    return linear_to_srgb(srgb_to_linear(tones) * 2.0**stops).clip(0, 1)


def through_table(pixels: Array, table: Array) -> Array:
    """Apply a table of 256 tones in 0..1, which has one column or one for each of R, G and B."""
    lut = (255 * np.broadcast_to(table, (256, 3)).clip(0, 1) + 0.5).astype(np.uint8)
    return cv2.LUT(pixels, lut.reshape(256, 1, 3))


def _blend(one: Array, other: Array, share_of_other: Array) -> Array:
    share = share_of_other.astype(np.float32)
    return cv2.blendLinear(one, other, 1 - share, share)


def _slope(pixels: Array, random: Generator) -> Array:
    """Return a map in 0..1 that rises across the picture, and where the picture is bright."""
    brightness = cv2.blur(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), (21, 21)) / 255
    downward = np.linspace(1, 0, len(pixels))[:, np.newaxis] * random.uniform(0, 1)
    return cv2.normalize(brightness + downward, None, 0, 1, cv2.NORM_MINMAX)


def _cast(random: Generator, strength: float) -> Array:
    """Return a change in stops for R, G and B, mostly between warm and cool as light varies."""
    warmth, tint = random.normal(0, [strength, 0.25 * strength])
    return np.array([0.8 * warmth, tint, -1.1 * warmth])


def underexposed(pixels: Array, random: Generator) -> Array:
    stops = -random.uniform(1, 5.5) + _cast(random, 0.2) * (random.random() < 0.25)
    return through_table(pixels, exposed(TONES, stops))


def dimmed(pixels: Array, random: Generator) -> Array:
    """Darken as a camera does whose curve has a toe, which crushes the shadows."""
    return through_table(pixels, TONES ** random.uniform(0.95, 1.6) * random.uniform(0.1, 0.7))


def dark_with_highlights(pixels: Array, random: Generator) -> Array:
    """Darken as a camera does whose curve has a shoulder, so that lamps and sky stay bright."""
    gain, shoulder = 2 ** -random.uniform(1.3, 3.2), random.uniform(0.75, 1)
    return through_table(pixels, gain * TONES / (1 - shoulder * (1 - gain) * TONES))


def overexposed(pixels: Array, random: Generator) -> Array:
    return through_table(pixels, exposed(TONES ** random.uniform(0.75, 1), random.uniform(0.8, 2)))


def too_dark(pixels: Array, random: Generator) -> Array:
    return through_table(pixels, TONES ** random.uniform(1.6, 2.4))


def too_light(pixels: Array, random: Generator) -> Array:
    return through_table(pixels, TONES ** random.uniform(0.43, 0.67))


def dull(pixels: Array, random: Generator) -> Array:
    """Take the tone curve away, as in a raw file: grey blacks, and low highlights."""
    odds = (TONES / (random.uniform(1.005, 1.07) - TONES)) ** random.uniform(0.65, 0.95)
    odds *= random.uniform(0.3, 0.75)
    return through_table(pixels, odds / (1 + odds))


def veiled(pixels: Array, random: Generator) -> Array:
    clear = random.uniform(0.25, 0.75)
    veil = random.uniform(0.3, 1) + random.normal(0, 0.03, 3) * (random.random() < 0.3)
    return through_table(pixels, clear * TONES + (1 - clear) * veil)


def faint(pixels: Array, random: Generator) -> Array:
    """Leave only a ghost of the picture, as on a bleached print or a thin negative."""
    contrast = 2 ** random.uniform(-3.7, -1.9)
    white = 1 - min(random.exponential(0.16), 0.6)
    paper = white - np.abs(random.normal(0, 0.04, 3)) * (random.random() < 0.5)
    return through_table(pixels, paper - contrast * (1 - TONES ** random.uniform(0.8, 1.15)))


def hazy(pixels: Array, random: Generator) -> Array:
    """Add haze that thickens with distance, and is grey, bluish or brownish."""
    air = random.uniform(0.6, 0.97) + 0.04 * _cast(random, 1)
    near = random.uniform(0.3, 0.92)
    far = near * random.uniform(0.25, 0.85)
    thin, thick = (
        through_table(pixels, clear * TONES + (1 - clear) * air) for clear in (near, far)
    )
    return _blend(thin, thick, _slope(pixels, random))


def backlit(pixels: Array, random: Generator) -> Array:
    """Expose for the brightest part, and leave the rest in shade."""
    shade = through_table(pixels, exposed(TONES, -random.uniform(2, 4)))
    lit = (_slope(pixels, random) - random.uniform(0.6, 0.9)) * 12
    return _blend(shade, pixels, lit.clip(0, 1))


def huddled(pixels: Array, random: Generator) -> Array:
    """Crowd the scene into a few levels between some extremes, as in a thermal frame."""
    low, high = np.quantile(pixels[::4, ::4], random.uniform([0.005, 0.93], [0.07, 0.995])) / 255
    centre, half = random.uniform(0.25, 0.75), random.uniform(0.05, 0.17)
    knots = [-0.01, low, high + 0.001, 1.01], [0, centre - half, centre + half, 1]
    return through_table(pixels, np.interp(TONES, *knots))


def faded(pixels: Array, random: Generator) -> Array:
    """Fade each of a print's dyes by its own amount. Cyan usually goes first."""
    unevenness = random.uniform(0.3, 1.3)
    reddening = np.array([0.1, -0.02, -0.03]) * random.uniform(-0.5, 1.5)
    black = random.uniform(0.06, 0.32) + unevenness * (reddening + random.normal(0, 0.06, 3))
    white = random.uniform(0.68, 0.97) + unevenness * (reddening + random.normal(0, 0.07, 3))
    black = black.clip(0, 0.55)
    white = white.clip(black + 0.3, 1)
    gamma = np.exp(random.normal(-0.03, 0.08) + unevenness * random.normal(0, 0.12, 3))
    if random.random() < 0.3:  # each dye also absorbs some of the others' light
        pixels = _leaking(pixels, random.uniform(0.05, 0.4), random)
    return through_table(pixels, black + (white - black) * TONES**gamma)


def _leaking(pixels: Array, share: float, random: Generator) -> Array:
    """Let each channel take this share of its light from a mixture of all three."""
    return cv2.transform(pixels, (1 - share) * np.eye(3) + share * random.dirichlet([4, 5, 3], 3))


def unfiltered(pixels: Array, random: Generator) -> Array:
    """Add the infrared that a camera without a filter sees, most of it in red and blue."""
    leaked = _leaking(pixels, random.uniform(0.1, 0.9), random)
    stops = random.uniform(0.3, 1.5) * np.array(
        [random.uniform(0.6, 1.2), 0, random.uniform(0.5, 1.2)]
    )
    table = exposed(
        TONES ** random.uniform(0.75, 1.05, 3), stops - stops.max() * random.uniform(0, 1)
    )
    return through_table(leaked, table + random.exponential(0.03) * np.array([1, 0, 1]))


def wrong_white_balance(pixels: Array, random: Generator) -> Array:
    stops = _cast(random, 0.25) + np.array([0.8, 0, -1.1]) * random.choice([-0.9, 0.9])
    return through_table(pixels, exposed(TONES, stops - stops.max() * random.uniform(0, 0.8)))


def under_water(pixels: Array, random: Generator, share_without_red: float = 0.6) -> Array:
    """Absorb red, and veil the rest in green or blue."""
    clear = random.uniform([0.2, 0.5, 0.4], [0.65, 0.85, 0.85])
    water = random.uniform([0, 0.35, 0.25], [0.3, 0.9, 0.95])
    if random.random() < 0.35:  # algae absorb blue as well
        clear[2], water[2] = random.uniform(0.3, 0.8) * clear[2], random.uniform(0, 0.4) * water[2]
    if random.random() < 0.25:  # near the lens, or by lamplight, there is little veil
        clear, water = clear / clear.max() * random.uniform(0.8, 1.1), water * random.random()
    if random.random() < 0.5:
        pixels = _leaking(pixels, random.uniform(0.1, 0.5), random)
    found = through_table(pixels, clear * TONES + (1 - clear) * water)
    return without_red(found, random) if random.random() < share_without_red else found


def without_red(pixels: Array, random: Generator) -> Array:
    """Clip red as a camera does in deep water, where its matrix takes more away than is there."""
    share_left, taken = random.uniform(0, 1) ** 2, random.uniform(0.02, 0.5)
    flare = random.uniform(0, 30) * (random.random() < 0.7)
    noise = cv2.resize(random.exponential(random.uniform(0, 3), (16, 16)), pixels.shape[1::-1])
    red = (share_left * (pixels[..., 0] - taken * pixels[..., 1])).clip(0) + noise + flare
    return np.dstack([red.clip(0, 255).astype(np.uint8), pixels[..., 1:]])


# These give how often each fault is drawn. A grey picture gets only faults of tone.
TONE_FAULTS: dict[Fault, float] = {
    underexposed: 12,
    dimmed: 4,
    dark_with_highlights: 2.5,
    overexposed: 2.5,
    too_dark: 9,
    too_light: 9,
    dull: 6,
    veiled: 9,
    faint: 3.5,
    hazy: 5,
    backlit: 2.5,
    huddled: 1,
}
COLOUR_FAULTS: dict[Fault, float] = {
    faded: 28,
    wrong_white_balance: 3,
    under_water: 4.5,
    unfiltered: 2,
}
