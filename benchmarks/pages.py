"""The words that Tesseract reads rightly on rendered pages under simulated shadows."""

import os
import subprocess
from collections import Counter

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from histeq_cli import enhance
from histeq_cli.image.levels import Array

from .common import print_table

WIDTH, HEIGHT = 1000, 1300
MARGIN, LINE_HEIGHT, FONT_SIZE, WORDS_PER_LINE = 60, 48, 24, 9
VOCABULARY = (
    "account balance morning letter river window garden number simple because through little "
    "paper market school winter travel order payment between question answer table yellow"
)
WARM_PAPER = np.array([225, 205, 170])
NOISE = 3  # the standard deviation, in levels


def printed_page(random: np.random.Generator) -> tuple[Array, list[str]]:
    """Return how much ink covers each pixel, from 0 to 1, and the words that it spells."""
    sheet = Image.new("L", (WIDTH, HEIGHT))
    font = ImageFont.load_default(FONT_SIZE)
    words = []
    for top in range(MARGIN, HEIGHT - MARGIN, LINE_HEIGHT):
        line = random.choice(VOCABULARY.split(), WORDS_PER_LINE).tolist()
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


def photograph(reflectance: Array, light: Array, random: np.random.Generator) -> Array:
    sharp = (reflectance * light)[..., np.newaxis] * WARM_PAPER
    noisy = cv2.GaussianBlur(sharp, (0, 0), 0.8) + random.normal(0, NOISE, sharp.shape)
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


def main() -> None:
    random = np.random.default_rng(0)
    ink, words = printed_page(random)
    black_print, faded_print = 1 - 0.88 * ink, 1 - 0.45 * ink
    scenes = {
        "Even light": (black_print, np.ones(WIDTH)),
        "Light that falls off": (black_print, np.linspace(1, 0.25, WIDTH)),
        "A soft hand shadow": (black_print, hand_shadow(20)),
        "A hard hand shadow": (black_print, hand_shadow(2)),
        "Faded print, a soft shadow": (faded_print, hand_shadow(20)),
    }
    rows = []
    for name, (reflectance, light) in scenes.items():
        before = photograph(reflectance, light, random)
        pictures = before, enhance(before, "page"), enhance(before, "clahe")
        rows.append([name, *(words_read(picture, words) for picture in pictures)])
    print_table(
        f"Words read rightly, of {len(words)}", ["Page", "Before", "`page`", "`clahe`"], rows
    )


if __name__ == "__main__":
    main()
