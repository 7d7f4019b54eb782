"""Hold the pictures of one part of the sets in memory, and draw examples from them on all cores."""

import multiprocessing
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted.weights import Weights

from . import sets

_STORED_SIDE = 192
_EXAMPLES_PER_CHUNK = 2000

_PAIRS = {  # each set's folder, and the start of its names
    "lol": ("lol", ""),
    "fivek": ("fivek-recovered", ""),
    "white balance": ("white-balance", ""),
    "uieb": ("underwater", "uieb"),
    "lsui": ("underwater", "lsui"),
    "haze": ("haze", ""),
}
_WILD_FAULTS = "backlit colour-cast dicm exposure haze lime overexposed trail-camera underwater vv"
_KINDS = {
    "on white": ["kinds/on-white", "good/product-white"],
    "screenshots": ["kinds/screenshots"],
    "portraits": ["kinds/portraits"],
    "coloured light": ["kinds/coloured-light"],
    "pages": ["kinds/pages", "wild/pages"],
    "old prints": ["kinds/old-prints", "wild/old-prints"],
    "bad pictures": [f"wild/{name}" for name in _WILD_FAULTS.split()],
}


class Shelf(NamedTuple):
    """Pictures of one kind, or pairs, with the odds of drawing each."""

    pictures: Sequence[Array]
    odds: Array

    @classmethod
    def of(cls, pictures: Sequence[Array]) -> "Shelf":
        return cls(pictures, np.ones(len(pictures)))

    def draw(self, random: Generator) -> Array:
        bounds = self.odds.cumsum()
        return self.pictures[bounds.searchsorted(random.uniform(0, bounds[-1]))]


Library = dict[str, Shelf]
"""The shelves that hold anything, by name. Finished photographs are under "photographs"."""


def load_library(folder: Path, parts: Collection[sets.Part]) -> Library:
    def loaded(paths: list[Path]) -> list[Array]:
        return [sets.load(path, _STORED_SIDE) for path in paths]

    paths = sets.photographs(folder / "good", parts)
    odds = np.array([sets.odds_of(path) for path in paths])
    library = {"photographs": Shelf(loaded(paths), odds)}
    for name, folders in _KINDS.items():
        paths = [path for each in folders for path in sets.photographs(folder / each, parts)]
        library[name] = Shelf.of(loaded(paths))
    for name, (subfolder, prefix) in _PAIRS.items():
        pairs = sets.pairs(folder / "pairs" / subfolder, parts, prefix)
        library[name] = Shelf.of([_load_pair(*pair) for pair in pairs])
    return {name: shelf for name, shelf in library.items() if shelf.pictures}


def _load_pair(found: Path, wanted: Path) -> Array:
    pixels = sets.load(found, _STORED_SIDE)
    size = pixels.shape[1::-1]
    return np.stack([pixels, cv2.resize(sets.load(wanted), size, interpolation=cv2.INTER_AREA)])


DrawChunk = Callable[[Library, Weights, int, Generator], Sequence[Array]]
"""A function that draws so many examples, and returns an array for each of their fields."""

_library: Library  # each worker's own, as are the weights
_weights: Weights


def draw_in_parallel(
    draw_chunk: DrawChunk, library: Library, weights: Weights, count: int, seed: int
) -> list[Array]:
    """Draw the examples. Each chunk has its own seed, so the number of cores does not matter."""
    starts = range(0, count, _EXAMPLES_PER_CHUNK)
    chunks = [(draw_chunk, min(count - at, _EXAMPLES_PER_CHUNK), (seed, at)) for at in starts]
    # PyTorch's threads may be running by now, which would make it unsafe to fork.
    context = multiprocessing.get_context("spawn")
    with context.Pool(initializer=_start_worker, initargs=(library, weights)) as pool:
        drawn = pool.starmap(_draw_seeded, chunks, chunksize=1)
    return list(map(np.concatenate, zip(*drawn, strict=True)))


def _start_worker(library: Library, weights: Weights) -> None:
    global _library, _weights
    _library, _weights = library, weights
    cv2.setNumThreads(0)


def _draw_seeded(draw_chunk: DrawChunk, count: int, seed: tuple[int, int]) -> Sequence[Array]:
    return draw_chunk(_library, _weights, count, np.random.default_rng(seed))
