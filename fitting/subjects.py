"""Draw the subjects of which the sets hold too few real pictures, with what each should become."""

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import LEVELS, Array

from .chance import pick
from .faults import TONES, through_table
from .photographs import SIDE, Pictures, as_jpeg, grey

_DRAWN_SIDE = 2 * SIDE  # so that the thumbnail blurs ink away, as it does on a real page


def backdrop(level: float, random: Generator) -> Array:
    """Return a backdrop, which is lit a little unevenly, and may be tinted."""
    unevenness = random.exponential(0.04)
    shade = cv2.resize(
        random.normal(1, unevenness, (3, 3)), (SIDE, SIDE), None, 0, 0, cv2.INTER_CUBIC
    )
    field = level * shade + random.normal(0, random.uniform(0, 2), shade.shape)
    tint = 1 + random.normal(0, pick({0: 1, 0.02: 2, 0.15: 1}, random), 3)
    return (field[..., np.newaxis] * tint).round().clip(0, 255).astype(np.uint8)


def specimen(photo: Array, random: Generator) -> Pictures:
    """Return cells, a moon or a lamp on an even field, with highlights that show its exposure."""
    level = random.uniform(15, 130)
    texture = cv2.GaussianBlur(random.normal(0, 1, (SIDE, SIDE)), (0, 0), random.uniform(0.6, 3))
    texture *= random.uniform(0.5, 6) / texture.std()
    blobs = np.zeros((SIDE, SIDE), np.float32)
    count = pick({1: 3, 3: 2, 9: 1}, random)
    for _ in range(count):
        centre, radius = (
            random.integers(12, SIDE - 12, 2).tolist(),
            random.uniform(9, 26) / count**0.4,
        )
        cv2.circle(blobs, centre, int(1.25 * radius), -random.uniform(0, 1) * level, -1)
        cv2.circle(blobs, centre, int(radius), random.uniform(170, 240) - level, -1)
    blobs = cv2.GaussianBlur(blobs, (0, 0), random.uniform(0.5, 2.5))
    picture = backdrop(level, random) + (texture + blobs * (1 + texture / 60))[..., np.newaxis]
    picture = picture.clip(0, 255).astype(np.uint8)
    picture = grey(picture) if random.random() < 0.6 else picture
    return Pictures(picture, picture)


def drawing(photo: Array, random: Generator) -> Pictures:
    """Return a comic, line art, a chart or a screen: flat tones and ink, which are finished."""
    is_grey, is_dark = random.random() < 0.4, random.random() < 0.25
    paper = (
        random.uniform(0, 45) if is_dark else 255 - pick({0: 3, random.exponential(14): 2}, random)
    )
    ink = [random.uniform(200, 255) if is_dark else min(random.exponential(25), 110)] * 3
    picture = np.full((_DRAWN_SIDE, _DRAWN_SIDE, 3), paper, np.uint8)
    palette = 255 - random.exponential(70, (random.integers(1, 7), 1)) * random.uniform(0.2, 1.6, 3)
    palette = palette.clip(0, 255)

    kind = pick({"traced": 3, "scribbled": 4, "screen": 3}, random)
    if kind == "traced":
        picture = _traced(photo, random, ink)
    else:
        (_scribble if kind == "scribbled" else _lay_out_screen)(picture, palette, ink, random)
    if kind != "screen" and random.random() < 0.6:  # panels, with gutters between them
        rows, columns = random.integers(1, 5), random.integers(1, 4)
        for width, colour in ((random.integers(5, 14), ink), (random.integers(2, 8), [paper] * 3)):
            for row, column in np.ndindex(rows, columns):
                corners = (
                    _DRAWN_SIDE
                    * np.array([[column, row], [column + 1, row + 1]])
                    // [columns, rows]
                )
                cv2.rectangle(picture, *corners.tolist(), colour, int(width))
    picture = grey(picture) if is_grey else picture
    if random.random() < 0.4:
        picture = cv2.GaussianBlur(picture, (0, 0), random.uniform(0.3, 0.9))
    if random.random() < 0.6:
        picture = as_jpeg(picture, random)
    return Pictures(picture, picture)


def _traced(photo: Array, random: Generator, ink: list[float]) -> Array:
    """Return a photograph in a few light, flat tones, with its outlines inked."""
    smooth = cv2.GaussianBlur(cv2.resize(photo, (_DRAWN_SIDE,) * 2), (0, 0), random.uniform(1, 3))
    steps = random.integers(1, 5)
    table = (np.round(TONES ** random.uniform(0.3, 0.8) * steps) / steps) ** random.uniform(0.3, 1)
    picture = through_table(smooth, table)
    threshold = random.uniform(10, 60)
    picture[cv2.Canny(smooth, threshold, 2 * threshold) > 0] = ink
    return picture


def _lay_out_screen(picture: Array, palette: Array, ink: list[float], random: Generator) -> None:
    """Draw panes in shades of the background, a few coloured buttons, and lines of text."""
    background = picture[0, 0].astype(float)
    for _ in range(random.integers(4)):
        corner = random.integers(_DRAWN_SIDE, size=2) * random.permutation(2)
        end = random.choice([0, _DRAWN_SIDE], 2).clip(corner == 0, None) * _DRAWN_SIDE
        cv2.rectangle(
            picture, corner.tolist(), end.tolist(), (background + random.normal(0, 14)).tolist(), -1
        )
    for _ in range(random.integers(5)):
        corner = random.integers(_DRAWN_SIDE, size=2)
        colour = random.choice(palette) * random.uniform(0.4, 1)
        cv2.rectangle(
            picture,
            corner.tolist(),
            (corner + random.integers(6, 70, 2)).tolist(),
            colour.tolist(),
            -1,
        )
    height, left = random.uniform(4, 16), random.integers(80)
    for top in np.arange(random.uniform(10, 60), random.uniform(100, _DRAWN_SIDE), 1.6 * height):
        words = "Some words in a line of text, and more"[: random.integers(4, 38)]
        cv2.putText(picture, words, (int(left), int(top)), 0, height / 30, ink, 1, cv2.LINE_AA)


def _scribble(picture: Array, palette: Array, ink: list[float], random: Generator) -> None:
    """Draw filled shapes with outlines, strokes and lines of text."""
    for _ in range(int(2 ** random.uniform(1.5, 5.5))):
        place = random.integers(_DRAWN_SIDE, size=2)
        size = (2 ** random.uniform(2.5, 6, 2)).astype(int)
        fill = ink if random.random() < 0.12 else random.choice(palette).tolist()
        shape = random.integers(4)
        for colour, width in ((fill, -1), (ink, 1)):
            if shape == 0:
                cv2.rectangle(
                    picture, (place - size).tolist(), (place + size).tolist(), colour, width
                )
            elif shape == 1:
                cv2.ellipse(picture, place.tolist(), size.tolist(), 0, 0, 360, colour, width)
        if shape == 2:
            for end in place + random.integers(-40, 40, (random.integers(1, 12), 2)):
                cv2.line(picture, place.tolist(), end.tolist(), ink, 1, cv2.LINE_AA)
        elif shape == 3:
            cv2.putText(picture, "Some words", place.tolist(), 0, random.uniform(0.2, 0.5), ink)


def page(photo: Array, random: Generator) -> Pictures:
    """Return ink on paper, which should come out no lighter on no darker."""
    paper = 255 - min(random.exponential(40), 140)
    ink = random.uniform(0, 0.5) * paper
    side = _DRAWN_SIDE
    is_ink = random.random((side, side)) < random.uniform(0.1, 0.7)
    is_ink[np.arange(side) % random.integers(4, 14) > random.integers(3)] = False
    is_ink[:, : random.integers(40)] = False
    shade = 1 - random.exponential(0.1) * np.linspace(0, 1, side) ** 2
    found = np.where(is_ink, ink, paper) * shade + random.normal(0, 1.5, is_ink.shape)
    found = cv2.cvtColor(found.clip(0, 255).astype(np.uint8), cv2.COLOR_GRAY2RGB)
    lifted = max(paper, min(225, 1.3 * paper))
    table = np.interp(LEVELS, [0, ink, paper, 255.01], [0, 0.5 * ink, lifted, 255])
    return Pictures(found, through_table(found, table[:, np.newaxis] / 255))


def blank(photo: Array, random: Generator) -> Pictures:
    """Return a wall, a sky or a dark frame. A stretch would bring out nothing but its noise."""
    level = random.choice([random.uniform(0, 255), random.uniform(0, 8)])
    colour = level * np.exp(random.normal(0, random.choice([0, 0.3]), 3))
    noise = random.normal(0, random.uniform(0.3, 3), (SIDE, SIDE, 1))
    picture = (colour + noise).round().clip(0, 255).astype(np.uint8)
    return Pictures(picture, picture)


def night_sky(photo: Array, random: Generator) -> Pictures:
    """Return stars on a sky that a sensor or a town has tinted. It should be dark and neutral."""
    stars = (random.random((SIDE, SIDE)) < 10 ** random.uniform(-3.2, -1.8)).astype(np.float32)
    stars = cv2.GaussianBlur(
        stars * random.pareto(1.2, stars.shape), (0, 0), random.uniform(0.4, 1.5)
    )
    cloud = cv2.GaussianBlur(cv2.resize(photo, (SIDE, SIDE)), (0, 0), 4) / 255
    signal = 150 * stars[..., np.newaxis] + random.exponential(25) * cloud**3
    signal = signal + random.normal(0, random.uniform(0.5, 5), signal.shape)
    sky = random.uniform(5, 80) * np.exp(random.normal(0, 0.5, 3))
    found, wanted = ((signal + level).clip(0, 255).astype(np.uint8) for level in (sky, 20))
    return Pictures(found, wanted)
