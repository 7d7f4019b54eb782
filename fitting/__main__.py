"""Fit the model of `auto` and `restore` to spoiled photographs, and to real pairs."""

import argparse
from pathlib import Path

import numpy as np

from histeq_cli.methods.fitted.model import WEIGHTS

from .lessons import Library, draw_lessons


def main() -> None:
    parser = argparse.ArgumentParser("python -m fitting", description=__doc__)
    parser.add_argument("pictures", type=Path, help="a folder with good/ and pairs/ in it")
    parser.add_argument("--examples", type=int, default=300_000)
    parser.add_argument("--epochs", type=int, default=16)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    given = parser.parse_args()

    library = Library.load(given.pictures, ["fit"])
    if not library.photos:
        parser.error(f"found no photographs in {given.pictures / 'good'}")
    lessons = draw_lessons(library, given.examples, given.seed)

    from .descent import fit  # only now, as PyTorch's threads would make forking unsafe

    np.savez_compressed(given.output, *fit(lessons, given.epochs, given.seed))
    pair_count = sum(map(len, library.pairs.values()))
    print(f"{given.output}: fitted to {len(library.photos)} photographs and {pair_count} pairs")


if __name__ == "__main__":
    main()
