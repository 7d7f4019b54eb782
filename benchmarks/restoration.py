"""Measure how near `auto`, `restore` and their peers come to what a picture should have been.

It uses only pictures that were kept out of the fit. It can also draw the worst cases.
"""

import argparse
import json
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
from PIL import Image, ImageDraw, ImageOps

import histeq_cli
from fitting import sets
from fitting.faults import TONES, exposed, through_table
from histeq_cli.image.levels import Array

from .common import HISTEQ, print_table
from .steering import ADDITIONS, Steered

Enhancer = Callable[[list[Array]], list[Array]]

SIX_FAULTS = {
    "2 stops darker": exposed(TONES, -2),
    "4 stops darker": exposed(TONES, -4),
    "110+k/2": 110 / 255 + TONES / 2,
    "80+0.4k": 80 / 255 + 0.4 * TONES,
    "Gamma 2": TONES**2,
    "Gamma 0.55": TONES**0.55,
}
FADING = np.hstack([0.33 + 0.62 * TONES**0.8, 0.16 + 0.62 * TONES, 0.2 + 0.52 * TONES])
_CURATED_SETS = ("unsplash", "cid22")
_NOTICEABLE = 10  # levels
# For each column: its folder, the start of its names, and whether the fit saw none of it.
_PAIRS = {
    "LOL test": ("lol-eval15", "", True),
    "FiveK": ("fivek", "", True),
    "White balance": ("white-balance-test", "", True),
    "UIEB": ("underwater", "uieb", False),
    "Haze": ("haze", "", False),
}
_SHEET_CASES, _CELL = 40, (150, 112)


def rmse(one: Array, other: Array) -> float:
    return float(np.sqrt(np.mean((one.astype(np.float32) - other) ** 2)))


def _by_histeq(method: str, pictures: list[Array]) -> list[Array]:
    return [histeq_cli.enhance(picture, method) for picture in pictures]


def _by_pillow(pictures: list[Array]) -> list[Array]:
    return [np.asarray(ImageOps.autocontrast(Image.fromarray(each), 0.5)) for each in pictures]


def _by_imagemagick(option: str, pictures: list[Array]) -> list[Array]:
    """Pass all the pictures through one process, as a run of PPM frames."""
    headers = [b"P6\n%d %d\n255\n" % picture.shape[1::-1] for picture in pictures]
    stream = b"".join(head + each.tobytes() for head, each in zip(headers, pictures, strict=True))
    output = subprocess.check_output(["convert", "ppm:-", option, "ppm:-"], input=stream)
    results, offset = [], 0
    for header, picture in zip(headers, pictures, strict=True):
        offset += len(header)
        results.append(np.frombuffer(output, np.uint8, picture.size, offset).reshape(picture.shape))
        offset += picture.size
    return results


def enhancers() -> dict[str, Enhancer]:
    found: dict[str, Enhancer] = {"Untouched": list}
    found |= {method: partial(_by_histeq, method) for method in ("auto", "restore")}
    found["Pillow's autocontrast"] = _by_pillow
    if shutil.which("convert"):
        for option in ("-auto-level", "-auto-gamma"):
            found[f"ImageMagick's {option}"] = partial(_by_imagemagick, option)
    return found


def _results(enhance: Enhancer, found: list[Array]) -> list[Array]:
    results: list[Array] = []
    for start in range(0, len(found), 50):  # ImageMagick holds all that it is given in memory
        results += enhance(found[start : start + 50])
    return results


def _errors(enhance: Enhancer, found: list[Array], wanted: list[Array]) -> Array:
    return np.array(list(map(rmse, _results(enhance, found), wanted)))


def steered(enhance: Enhancer, photos: list[Array]) -> list[float]:
    """Return, for each addition, how far it moves the repair of a dark or a faded photograph."""
    spoiled = _spoil(photos, [exposed(TONES, -3), FADING])[0]
    plain_results, means = _results(enhance, spoiled), []
    for add in ADDITIONS.values():
        random = np.random.default_rng(0)
        cases = [add(picture, random) for picture in spoiled]
        results = _results(enhance, [case.shown for case in cases])
        means.append(float(np.mean(list(map(Steered.difference, cases, results, plain_results)))))
    return means


def _harm(enhance: Enhancer, photos: list[Array]) -> list[float | str]:
    changes = _errors(enhance, photos, photos)
    return [changes.mean(), f"{(changes > _NOTICEABLE).mean():.0%}"]


def _spoil(photos: list[Array], tables: Sequence[Array]) -> tuple[list[Array], list[Array]]:
    spoiled = [through_table(photo, table) for table in tables for photo in photos]
    return spoiled, photos * len(tables)


def print_figures(
    folder: Path, curated: list[Array], everyday: list[Array], part: sets.Part
) -> None:
    six, faded = _spoil(curated, list(SIX_FAULTS.values())), _spoil(curated, [FADING])
    print_table(
        f"The change to {len(curated)} curated and {len(everyday)} everyday photographs",
        ["Method", "Curated", "Moved", "Everyday", "Moved"],
        (
            [name, *_harm(each, curated), *_harm(each, everyday)]
            for name, each in enhancers().items()
        ),
    )
    print_table(
        "The error left in the curated ones, and how far an addition steers the repair",
        ["Method", "Six", "Faded", *ADDITIONS],
        (
            [
                name,
                _errors(each, *six).mean(),
                _errors(each, *faded).mean(),
                *steered(each, curated),
            ]
            for name, each in enhancers().items()
        ),
    )
    columns = {}
    for title, (name, prefix, is_unseen) in _PAIRS.items():
        if not is_unseen or part == "report":
            parts: list[sets.Part] = ["fit", "validate", "report"] if is_unseen else [part]
            paths = sets.pairs(folder / "pairs" / name, parts, prefix)
            columns[f"{title} ({len(paths)})"] = _psnr_on(paths)
    rows = ([name, *(column[name] for column in columns.values())] for name in enhancers())
    print_table("Mean PSNR in dB, on pairs", ["Method", *columns], rows)


def _psnr_on(paths: list[tuple[Path, Path]]) -> dict[str, float]:
    """Return each enhancer's mean PSNR. histeq's own are those of `compare --reference`."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, side) for side in ("input", "reference")]
        for folder, side in zip(folders, zip(*paths, strict=True), strict=True):
            folder.mkdir()
            for number, path in enumerate(side):  # several inputs may share one reference
                shutil.copy(path, folder / f"{number}{path.suffix}")
        options = ["-m", "auto,restore", "--metrics", "psnr", "--format", "jsonl"]
        command = [HISTEQ, "compare", folders[0], "--reference", folders[1], *options]
        rows = map(json.loads, subprocess.check_output(command).splitlines())
    means = {row["method"].replace("original", "Untouched"): row["psnr"] for row in rows}

    found, wanted = (list(map(sets.load, side)) for side in zip(*paths, strict=True))
    for name, enhance in enhancers().items():
        if name not in means:
            pairs = zip(wanted, _results(enhance, found), strict=True)
            means[name] = fmean(
                histeq_cli.measure(*pair, "psnr", color="linked")["psnr"] for pair in pairs
            )
    return means


def draw_sheet(path: Path, pictures: list[Array]) -> None:
    """Draw each picture under every enhancer, two pictures to a row."""
    versions = {name: enhance(pictures) for name, enhance in enhancers().items()}
    (width, height), header = _CELL, 14
    block = width * len(versions) + 12
    sheet = Image.new("RGB", (2 * block, header + height * -(-len(pictures) // 2)), "grey")
    for column, (name, results) in enumerate(versions.items()):
        for index, result in enumerate(results):
            left = index % 2 * block + column * width
            ImageDraw.Draw(sheet).text((left, 1), name)
            cell = ImageOps.contain(Image.fromarray(result), (width - 2, height - 2))
            sheet.paste(cell, (left, header + index // 2 * height))
    sheet.save(path, quality=90)


def draw_sheets(target: Path, folder: Path, photos: list[Array]) -> None:
    target.mkdir(parents=True, exist_ok=True)
    cases = {
        "finished": (photos, photos),
        "spoiled": _spoil(photos, [*SIX_FAULTS.values(), FADING]),
    }
    for name, (found, wanted) in cases.items():
        method = "auto" if name == "finished" else "restore"
        worst = np.argsort(-_errors(partial(_by_histeq, method), found, wanted))[:_SHEET_CASES]
        draw_sheet(target / f"{name}.jpg", [found[index] for index in worst])
    wild = [sets.load(path, 512) for path in sets.pictures_in(folder / "wild")]
    for number, start in enumerate(range(0, len(wild), _SHEET_CASES), 1):
        draw_sheet(target / f"wild-{number}.jpg", wild[start : start + _SHEET_CASES])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", type=Path, help="the folder that the model was fitted to")
    parser.add_argument("--trial", action="store_true", help="use the validation part instead")
    parser.add_argument("--sheets", type=Path, help="draw contact sheets here, in place of figures")
    given = parser.parse_args()

    part: sets.Part = "validate" if given.trial else "report"
    paths = sets.photographs(given.pictures / "good", [part])
    curated = [sets.load(path) for path in paths if path.parent.name in _CURATED_SETS]
    everyday = [sets.load(path) for path in paths if path.parent.name not in _CURATED_SETS]
    if given.sheets:
        draw_sheets(given.sheets, given.pictures, curated)
    else:
        print_figures(given.pictures, curated, everyday, part)


if __name__ == "__main__":
    main()
