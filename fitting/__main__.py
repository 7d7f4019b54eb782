"""Fits `auto` to finished photographs, which it spoils in many ways, and to real pairs."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted.auto import WEIGHTS

from . import examples, sets
from .examples import Example
from .network import Lessons, fit

_SHARES = {"photograph": 0.785, "pair": 0.17, "page": 0.025, "flash": 0.015, "blank": 0.005}


def drawn(
    photos: list[Array], pairs: list[Array], count: int, random: Generator
) -> Iterator[Example]:
    def any_of(found: list[Array]) -> Array:
        return found[random.integers(len(found))]

    for kind in random.choice(list(_SHARES), count, p=list(_SHARES.values())):
        if kind == "page":
            yield examples.of_page(random)
        elif kind == "blank":
            yield examples.of_blank(random)
        elif kind == "flash":
            yield examples.of_flash(any_of(photos), any_of(photos), random)
        elif kind == "pair" and pairs:
            yield examples.of_pair(any_of(pairs), random)
        else:
            yield examples.of_photograph(any_of(photos), random)


def main() -> None:
    parser = argparse.ArgumentParser("python -m fitting", description=__doc__)
    parser.add_argument("photos", nargs="+", type=Path, help="folders of finished photographs")
    parser.add_argument(
        "--pairs", nargs="*", type=Path, default=[], help="folders with input/ and reference/"
    )
    parser.add_argument("--examples", type=int, default=300_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trial", action="store_true", help="keep the validation part aside too")
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    given = parser.parse_args()

    parts: list[sets.Part] = ["fit"] if given.trial else ["fit", "validate"]
    paths = [path for folder in given.photos for path in sets.photographs(folder, parts)]
    if not paths:
        parser.error("found no photographs to fit to")
    photos = [examples.tiles_of(sets.load(path)) for path in paths]
    pairs = [
        examples.tiles_of_pair(*map(sets.load, pair))
        for folder in given.pairs
        for pair in sets.pairs_in_runs(folder, parts)
    ]
    random = np.random.default_rng(given.seed)
    np.savez(
        given.output, *fit(Lessons.of(drawn(photos, pairs, given.examples, random), random), random)
    )
    print(f"{given.output}: fitted to {len(photos)} photographs and {len(pairs)} pairs")


if __name__ == "__main__":
    main()
