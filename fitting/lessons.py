"""Draw the examples for one fit from the sets of pictures, on all the cores."""

import multiprocessing
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted.weights import Weights

from . import photographs, sets, subjects
from .chance import pick
from .examples import as_example
from .photographs import Pictures

_STORED_SIDE = 192
_EXAMPLES_PER_CHUNK = 2000

# These give how often each kind of example is drawn.
_MADE_FROM_PHOTOGRAPHS = {
    photographs.finished: 25,
    photographs.spoiled: 50,
    photographs.infrared: 1.2,
    photographs.seabed: 2,
    subjects.cut_out: 2.5,
    subjects.drawing: 2.5,
    subjects.specimen: 0.5,
    subjects.page: 1.2,
    subjects.blank: 0.4,
    subjects.night_sky: 0.5,
}
_REAL_PAIRS = {  # by folder, and the start of the file's name
    ("lol", ""): 7,
    ("fivek-recovered", ""): 5,
    ("white-balance", ""): 7,
    ("underwater", "uieb"): 5.5,
    ("underwater", "lsui"): 1.2,
    ("haze", ""): 1,
}
# A curated photograph is drawn this many times as often as an everyday one, which may be dull.
_CURATED = {"unsplash": 3.0, "cid22": 3.0, "kodak": 2.0, "urban100": 1.5}


class Library(NamedTuple):
    photos: list[Array]
    photo_odds: Array  # cumulative
    pairs: dict[tuple[str, str], list[Array]]

    @classmethod
    def load(cls, folder: Path, parts: Collection[sets.Part]) -> "Library":
        paths = sets.photographs(folder / "good", parts)
        pairs = {
            (name, prefix): [
                _load_pair(*pair) for pair in sets.pairs(folder / "pairs" / name, parts, prefix)
            ]
            for name, prefix in _REAL_PAIRS
        }
        odds = np.cumsum([_CURATED.get(path.parent.name, 1) for path in paths])
        photos = [sets.load(path, _STORED_SIDE) for path in paths]
        return cls(photos, odds, {key: found for key, found in pairs.items() if found})

    def draw(self, random: Generator) -> Pictures:
        odds = _MADE_FROM_PHOTOGRAPHS | {key: _REAL_PAIRS[key] for key in self.pairs}
        kind = pick(odds, random)
        if kind in self.pairs:
            vary = photographs.real_dive if kind[0] == "underwater" else photographs.real_pair
            return vary(self.pairs[kind][random.integers(len(self.pairs[kind]))], random)
        return kind(self.draw_photo(random), random)

    def draw_photo(self, random: Generator) -> Array:
        return self.photos[self.photo_odds.searchsorted(random.uniform(0, self.photo_odds[-1]))]


class Lessons(NamedTuple):
    """The fields of many examples, a row for each. The twins' have a row for each that has one."""

    features: Array
    ranges: Array
    levels: Array
    targets: Array
    is_finished: Array
    is_artwork: Array
    twin_costs: Array  # 0 for an example that has no twin
    twin_features: Array
    twin_ranges: Array


_library: Library  # each worker's own, as are the weights
_weights: Weights


def draw_lessons(library: Library, weights: Weights, count: int, seed: int) -> Lessons:
    """Draw the examples. Each chunk has its own seed, so the number of cores does not matter."""
    starts = range(0, count, _EXAMPLES_PER_CHUNK)
    chunks = [((seed, start), min(count - start, _EXAMPLES_PER_CHUNK)) for start in starts]
    with multiprocessing.Pool(initializer=_start_worker, initargs=(library, weights)) as pool:
        drawn = pool.starmap(_draw_chunk, chunks, chunksize=1)
    return Lessons(*map(np.concatenate, zip(*drawn, strict=True)))


def _start_worker(library: Library, weights: Weights) -> None:
    global _library, _weights
    _library, _weights = library, weights
    cv2.setNumThreads(0)


def _draw_chunk(seed: tuple[int, int], count: int) -> Lessons:
    random = np.random.default_rng(seed)
    drawn = [as_example(_library.draw(random), _weights, random) for _ in range(count)]
    rows = [
        (
            *each.reading,
            each.levels,
            each.targets,
            each.is_finished,
            each.is_artwork,
            each.twin_cost,
        )
        for each in drawn
    ]
    twins = [each.twin for each in drawn if each.twin]
    columns = [*zip(*rows, strict=True), *zip(*twins, strict=True)]
    return Lessons(*(np.array(column, np.float32) for column in columns))


def _load_pair(found: Path, wanted: Path) -> Array:
    pixels = sets.load(found, _STORED_SIDE)
    size = pixels.shape[1::-1]
    return np.stack([pixels, cv2.resize(sets.load(wanted), size, interpolation=cv2.INTER_AREA)])
