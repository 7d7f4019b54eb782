"""Fit the model of `auto` and `restore` to spoiled photographs, and to real pairs."""

import argparse
from pathlib import Path

from histeq_cli.methods.fitted.weights import SHIPPED, Weights

from .lessons import Library, draw_lessons
from .surround import find_surround_weights

_EXAMPLES_PER_SURROUND_PICTURE = 10


def main() -> None:
    parser = argparse.ArgumentParser("python -m fitting", description=__doc__)
    parser.add_argument("pictures", type=Path, help="a folder with good/ and pairs/ in it")
    parser.add_argument("--examples", type=int, default=240_000)
    parser.add_argument("--epochs", type=int, default=32)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=SHIPPED)
    given = parser.parse_args()

    library = Library.load(given.pictures, ["fit"])
    if not library.photos:
        parser.error(f"found no photographs in {given.pictures / 'good'}")
    picture_count = given.examples // _EXAMPLES_PER_SURROUND_PICTURE
    weights = Weights(find_surround_weights(library, picture_count, given.seed))
    lessons = draw_lessons(library, weights, given.examples, given.seed)

    from .descent import fit  # only now, as PyTorch's threads would make forking unsafe

    weights._replace(look=fit(lessons, given.epochs, given.seed)).save(given.output)
    pair_count = sum(map(len, library.pairs.values()))
    print(f"{given.output}: fitted to {len(library.photos)} photographs and {pair_count} pairs")


if __name__ == "__main__":
    main()
