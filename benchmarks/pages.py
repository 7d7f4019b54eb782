"""Measure what `page` does to rendered pages: the words that can be read, and the ink it loses."""

import os
import shutil
import subprocess
from collections import Counter
from itertools import product
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from histeq_cli import enhance
from histeq_cli.image.levels import Array

from .common import print_table

WIDTH, HEIGHT = 1000, 1300
MARGIN, LETTERS_PER_WORD = 60, 8
VOCABULARY = (
    "account balance morning letter river window garden number simple because through little "
    "paper market school winter travel order payment between question answer table yellow"
)
WARM_PAPER = np.array([225, 205, 170])
NOISE = 3  # the standard deviation, in levels
WHITE = 250  # from this level up, a mark cannot be seen


class Writing(NamedTuple):
    size: int = 24  # pixels
    spacing: float = 2  # between lines, in sizes
    blur: float = 0.8  # pixels

    def __str__(self) -> str:
        return f"{self.size} px, spacing {self.spacing}, blur {self.blur}"


def printed_page(writing: Writing, random: np.random.Generator) -> tuple[Array, list[str]]:
    """Return how much ink covers each pixel, from 0 to 1, and the words that it spells."""
    sheet = Image.new("L", (WIDTH, HEIGHT))
    font = ImageFont.load_default(writing.size)
    words, words_per_line = [], 2 * (WIDTH - 2 * MARGIN) // (LETTERS_PER_WORD * writing.size)
    for top in range(MARGIN, HEIGHT - MARGIN, round(writing.spacing * writing.size)):
        line = random.choice(VOCABULARY.split(), words_per_line).tolist()
        ImageDraw.Draw(sheet).text((MARGIN, top), " ".join(line), 255, font)
        words += line
    return np.array(sheet) / 255, words


def hand_shadow(blur: float) -> Array:
    """Return the share of the light that gets past a hand."""
    hand = np.zeros((HEIGHT, WIDTH), np.float32)
    wrist = (800, 1100)
    cv2.circle(hand, wrist, 330, 1, cv2.FILLED)
    for fingertip in ((200, 850), (300, 520), (550, 380), (820, 420)):
        cv2.line(hand, wrist, fingertip, 1, 110)
    return 1 - 0.6 * cv2.GaussianBlur(hand, (0, 0), blur)


def photograph(reflectance: Array, light: Array, blur: float, random: np.random.Generator) -> Array:
    sharp = (reflectance * light)[..., np.newaxis] * WARM_PAPER
    noisy = cv2.GaussianBlur(sharp, (0, 0), blur) + random.normal(0, NOISE, sharp.shape)
    return noisy.clip(0, 255).astype(np.uint8)


def words_read(picture: Array, words: list[str]) -> int:
    text = subprocess.run(
        ["tesseract", "-", "-"],
        input=cv2.imencode(".ppm", picture[..., ::-1])[1].tobytes(),
        env=os.environ | {"OMP_THREAD_LIMIT": "1"},
        capture_output=True,
        check=True,
    ).stdout.decode()
    return (Counter(text.split()) & Counter(words)).total()


def print_words_read(random: np.random.Generator) -> None:
    even, falling, plain = np.ones(WIDTH), np.linspace(1, 0.25, WIDTH), Writing()
    scenes = {  # the writing, how much darker than the paper its ink is, and the light
        "Even light": (plain, 0.88, even),
        "Light that falls off": (plain, 0.88, falling),
        "A soft hand shadow": (plain, 0.88, hand_shadow(20)),
        "A hard hand shadow": (plain, 0.88, hand_shadow(2)),
        "Faded print, a soft shadow": (plain, 0.45, hand_shadow(20)),
        "Light pencil": (plain, 0.14, even),
        "Light pencil, a soft shadow": (plain, 0.2, hand_shadow(20)),
        "Small, dense print": (Writing(14, 1.15, 0.7), 0.88, even),
        "Dense and blurred": (Writing(24, 1.15, 1.6), 0.88, even),
        "Large and out of focus": (Writing(56, 1.15, 3.5), 0.88, even),
        "Chalk on a board": (plain, -4, 0.2 * even),
    }
    rows = []
    for name, (writing, contrast, light) in scenes.items():
        ink, words = printed_page(writing, random)
        before = photograph(1 - contrast * ink, light, writing.blur, random)
        pictures = before, enhance(before, "page"), enhance(before, "clahe")
        rows.append([name, len(words), *(words_read(picture, words) for picture in pictures)])
    print_table("Words read rightly", ["Page", "Words", "Before", "`page`", "`clahe`"], rows)


def lost_ink(writing: Writing, depth: float, random: np.random.Generator) -> float:
    """Return the share of the ink that turns white, if strokes lie ``depth`` deviations deep."""
    ink, _ = printed_page(writing, random)
    is_ink = ink > 0.5
    blurred = np.median(cv2.GaussianBlur(ink, (0, 0), writing.blur)[is_ink])
    contrast = min(depth * NOISE / WARM_PAPER.mean() / blurred, 1)
    before = photograph(1 - contrast * ink, np.ones(WIDTH), writing.blur, random)
    return float(np.mean(enhance(before, "page")[is_ink].mean(axis=1) >= WHITE))


def print_lost_ink(random: np.random.Generator) -> None:
    depths = 2, 3, 4, 8, 20
    writings = [Writing(*each) for each in product((12, 24, 64), (1.1, 2), (0.6, 2, 5))]
    rows = (
        [str(writing), *(f"{lost_ink(writing, depth, random):.1%}" for depth in depths)]
        for writing in writings
    )
    title = "Ink that turns white, by the strokes' depth in deviations of the grain"
    print_table(title, ["Writing", *map(str, depths)], rows)


def main() -> None:
    if shutil.which("tesseract"):
        print_words_read(np.random.default_rng(0))
    else:
        print("Tesseract is not installed, so no words are counted.")
    print_lost_ink(np.random.default_rng(0))


if __name__ == "__main__":
    main()
