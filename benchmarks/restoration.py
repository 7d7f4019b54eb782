"""How near `auto` comes to what a picture should have been, on pictures kept out of its fit."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import histeq_cli
from fitting import sets
from fitting.examples import exposed
from histeq_cli.image.levels import LEVELS, Array, to_lut

from .common import print_table

Enhancer = Callable[[Array], Array]
SPOILERS = {
    "As is": LEVELS,
    "2 stops darker": 255 * exposed(LEVELS / 255, -2),
    "4 stops darker": 255 * exposed(LEVELS / 255, -4),
    "110+k/2": 110 + LEVELS / 2,
    "80+0.4k": 80 + 0.4 * LEVELS,
    "Gamma 2": 255 * (LEVELS / 255) ** 2,
    "Gamma 0.55": 255 * (LEVELS / 255) ** 0.55,
}
ENHANCERS: dict[str, Enhancer] = {
    "untouched": lambda image: image,
    "ghe, linked": partial(histeq_cli.enhance, method="ghe", color="linked"),
    "ahea, linked": partial(histeq_cli.enhance, method="ahea", color="linked"),
    "auto": partial(histeq_cli.enhance, method="auto"),
    "relight": partial(histeq_cli.enhance, method="relight"),
}
_DARK = 60  # mean luma


def rmse(one: Array, other: Array) -> float:
    return float(np.sqrt(np.mean((one.astype(np.float32) - other) ** 2)))


def luma(image: Array) -> float:
    return float(image.mean(axis=(0, 1)) @ [0.299, 0.587, 0.114])


def restoration(photos: list[Array], enhance: Enhancer) -> list[float]:
    tables = [to_lut(spoiler) for spoiler in SPOILERS.values()]
    errors = np.array([[rmse(enhance(table[each]), each) for table in tables] for each in photos])
    return [np.median(errors[:, 0]), *errors.mean(axis=0), errors.mean()]


def psnr(pairs: list[tuple[Path, Path]], enhance: Enhancer) -> float:
    errors = [rmse(enhance(sets.load(found)), sets.load(wanted)) for found, wanted in pairs]
    return float(np.mean(20 * np.log10(255 / np.array(errors))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="the folder that `auto` was fitted to")
    for name, about in {
        "--fitted": "the sets of pairs that it was fitted to",
        "--halved": "small sets of pairs, half of which guided its design",
        "--unseen": "sets of pairs to report on whole",
        "--dark": "folders of pictures with no reference, to measure the lift on",
    }.items():
        parser.add_argument(name, nargs="*", type=Path, default=[], help=about)
    given = parser.parse_args()

    photos = [sets.load(path) for path in sets.photographs(given.photos, ["report"])]
    print_table(
        f"RMSE on {len(photos)} photographs",
        ["Method", "As is, median", *SPOILERS, "Mean of seven"],
        ([name, *restoration(photos, each)] for name, each in ENHANCERS.items()),
    )
    paired = {folder.name: sets.pairs(folder) for folder in given.unseen}
    paired |= {folder.name: sets.pairs_in_runs(folder, ["report"]) for folder in given.fitted}
    paired |= {folder.name: sets.pairs_in_halves(folder, "report") for folder in given.halved}
    print_table(
        "PSNR on pairs",
        ["Method", *(f"{name} ({len(pairs)})" for name, pairs in paired.items())],
        ([name, *(psnr(p, each) for p in paired.values())] for name, each in ENHANCERS.items()),
    )
    wild = (sets.load(path) for folder in given.dark for path in sets.pictures_in(folder))
    if dark := [image for image in wild if luma(image) < _DARK]:
        print_table(
            f"Mean luma of {len(dark)} dark pictures",
            ["Method", "Luma"],
            ([name, np.mean([luma(each(d)) for d in dark])] for name, each in ENHANCERS.items()),
        )


if __name__ == "__main__":
    main()
