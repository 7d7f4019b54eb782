"""Add lamps, an information bar or a scanner's bed to a picture, to see how far that steers it.

These are drawn apart from the examples that the model learnt from. Each returns the new picture,
the same with nothing but the photograph in it, and a mask of where the photograph shows.
"""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import Array


class Steered(NamedTuple):
    shown: Array
    plain: Array  # the photograph by itself
    placing: Array  # the affine map from that into ``shown``
    is_photograph: Array

    def difference(self, shown_result: Array, plain_result: Array) -> float:
        """Return the RMSE between the two results, within the photograph."""
        placed = _placed(plain_result, self.placing, self.shown)
        differences = shown_result.astype(np.float32) - placed
        return float(np.sqrt(np.mean(differences[self.is_photograph] ** 2)))


def _placed(pixels: Array, placing: Array, like: Array) -> Array:
    return cv2.warpAffine(pixels, placing, like.shape[1::-1], flags=cv2.INTER_NEAREST)


def with_lamps(pixels: Array, random: Generator) -> Steered:
    lamps = np.zeros(pixels.shape[:2], np.uint8)
    for _ in range(random.integers(1, 5)):
        centre = random.integers(lamps.shape[::-1]).tolist()
        cv2.circle(lamps, centre, round(min(lamps.shape) * random.uniform(0.01, 0.035)), 255, -1)
    return Steered(np.maximum(pixels, lamps[..., np.newaxis]), pixels, np.eye(2, 3), lamps == 0)


def with_bar(pixels: Array, random: Generator) -> Steered:
    height, level = round(len(pixels) * random.uniform(0.06, 0.12)), 255 * int(random.integers(2))
    bar = np.full((height, *pixels.shape[1:]), level, np.uint8)
    text_at = 2 * height, round(0.8 * height)
    cv2.putText(bar, "CAM 01  12 C  02:00:00", text_at, 0, height / 45, (255 - level,) * 3)
    bar[:, : round(1.5 * height)] = 230, 110, 30
    shown = np.vstack([pixels, bar])
    return Steered(shown, pixels, np.eye(2, 3), np.indices(shown.shape[:2])[0] < len(pixels))


def on_bed(pixels: Array, random: Generator) -> Steered:
    size = np.array(pixels.shape[:2])
    bed_size = (size * random.uniform(1.25, 1.7, 2)).astype(int)
    level = random.choice([random.uniform(235, 250), random.uniform(8, 25)])
    bed = random.normal(level, 1, (*bed_size, 1)).round().astype(np.uint8).repeat(3, axis=2)
    placing = cv2.getRotationMatrix2D((size[::-1] / 2).tolist(), random.uniform(-6, 6), 1)
    placing[:, 2] += (bed_size - size)[::-1] * random.uniform(0.3, 0.7, 2)
    inside = _placed(np.ones(size, np.uint8), placing, bed) > 0
    shown = np.where(inside[..., np.newaxis], _placed(pixels, placing, bed), bed)
    return Steered(shown, pixels, placing, inside)


ADDITIONS = {"Lamps": with_lamps, "Bar": with_bar, "Bed": on_bed}
