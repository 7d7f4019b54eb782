"""Draw the examples for one fit from the sets of pictures, on all the cores."""

import multiprocessing
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted.features import read_scene
from histeq_cli.methods.fitted.thumbnail import count_scene

from . import examples, sets
from .examples import Pictures, pick

_STORED_SIDE = 192
_EXAMPLES_PER_CHUNK = 2000
_SHARE_WITH_TWIN = 0.15

# These give how often each kind of example is drawn.
_MADE_FROM_PHOTOGRAPHS = {
    examples.finished: 25,
    examples.spoiled: 48,
    examples.cut_out: 1.2,
    examples.page: 1.0,
    examples.blank: 0.4,
    examples.night_sky: 0.5,
}
_REAL_PAIRS = {  # by folder, and the start of the file's name
    ("lol", ""): 7,
    ("fivek-recovered", ""): 5,
    ("white-balance", ""): 6,
    ("underwater", "uieb"): 4.5,
    ("underwater", "lsui"): 0.8,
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
        kind = pick(list(odds), list(odds.values()), random)
        if kind in self.pairs:
            return examples.real_pair(
                self.pairs[kind][random.integers(len(self.pairs[kind]))], random
            )
        index = self.photo_odds.searchsorted(random.uniform(0, self.photo_odds[-1]))
        return kind(self.photos[index], random)


class Lessons(NamedTuple):
    """The fields of many examples, a row for each.

    A twin is the same picture with something passing through it. Only some examples have one.
    """

    features: Array
    ranges: Array
    levels: Array
    targets: Array
    residuals: Array
    is_finished: Array
    has_twin: Array
    twin_features: Array
    twin_ranges: Array


_library: Library  # each worker's own


def draw_lessons(library: Library, count: int, seed: int) -> Lessons:
    """Draw the examples. Each chunk has its own seed, so the number of cores does not matter."""
    starts = range(0, count, _EXAMPLES_PER_CHUNK)
    chunks = [((seed, start), min(count - start, _EXAMPLES_PER_CHUNK)) for start in starts]
    with multiprocessing.Pool(initializer=_start_worker, initargs=(library,)) as pool:
        drawn = pool.starmap(_draw_chunk, chunks, chunksize=1)
    return Lessons(*map(np.concatenate, zip(*drawn, strict=True)))


def _start_worker(library: Library) -> None:
    global _library
    _library = library
    cv2.setNumThreads(0)


def _draw_chunk(seed: tuple[int, int], count: int) -> Lessons:
    random, rows, twins = np.random.default_rng(seed), [], []
    for index in range(count):
        pictures = _library.draw(random)
        has_twin = index < _SHARE_WITH_TWIN * count
        rows.append((*examples.as_example(pictures, random, not has_twin), has_twin))
        if has_twin:
            twins.append(read_scene(count_scene(examples.with_passer_by(pictures.found, random))))
    columns = [*zip(*rows, strict=True), *zip(*twins, strict=True)]
    return Lessons(*(np.array(column, np.float32) for column in columns))


def _load_pair(found: Path, wanted: Path) -> Array:
    pixels = sets.load(found, _STORED_SIDE)
    size = pixels.shape[1::-1]
    return np.stack([pixels, cv2.resize(sets.load(wanted), size, interpolation=cv2.INTER_AREA)])
