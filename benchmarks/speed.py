"""histeq beside its peers, on the same files and cores, as median ratios of whole-process time."""

import os
import shutil
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import mean, median

import cv2

import histeq_cli
from histeq_cli.methods.registry import all_methods

from .common import (
    HISTEQ,
    LARGE,
    PEERS,
    RACE_COLUMNS,
    SMALL,
    cost_of,
    load,
    make_set,
    parser,
    photographs,
    print_table,
    race,
)
from .paths import other_paths
from .peers import QUALITY
from .videos import time_videos

_UPDATED_FILES = 100_000
_TRAINING_SIZE = (224, 224)  # what a neural network usually takes
_MOGRIFY = (
    'find "$0" -type f -print0 | MAGICK_THREAD_LIMIT=1 '
    'xargs -0 -P "$2" -n "$3" mogrify -path "$1" -equalize -quality "$4"'
)


def folder_commands(folder: Path, out: Path) -> dict[str, list[object]]:
    files, cores = list(folder.iterdir()), os.cpu_count() or 1
    commands: dict[str, list[object]] = {
        "histeq": [HISTEQ, "enhance", folder, out],
        "OpenCV script": [sys.executable, PEERS, "opencv", folder, out],
        "floor": [sys.executable, PEERS, "floor", folder, out],
    }
    if find_spec("pyvips"):
        commands["pyvips"] = [sys.executable, PEERS, "vips", folder, out]
    if shutil.which("mogrify"):
        quality = QUALITY if files[0].suffix == ".jpg" else 11  # zlib level 1, the Sub filter
        share = max(len(files) // cores // 4, 1)
        commands["ImageMagick"] = ["sh", "-c", _MOGRIFY, folder, out, cores, share, quality]
    for missing in {"pyvips", "ImageMagick"} - commands.keys():
        print(f"{missing} is not installed, and is left out", file=sys.stderr)
    return commands


def time_update(root: Path, photos: Sequence[Path], rounds: int, older: str | None) -> None:
    """Time a run that finds nothing to do. Each histeq checks outputs of its own."""
    folder = make_set(root / "tiny", photos, _UPDATED_FILES, (64, 64), ".jpg")
    commands: dict[str, list[object]] = {
        program: [program, "enhance", "-q", "--update", folder, root / f"updated-{number}"]
        for number, program in enumerate(filter(None, (HISTEQ, older)))
    }
    for command in commands.values():
        cost_of(*command)
    rows = (row[:4] for row in race(commands, rounds, root / "out"))
    print_table(f"A no-op --update on {_UPDATED_FILES:,} files", RACE_COLUMNS[:4], rows)


def milliseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - start)


def in_memory(photos: Sequence[Path]) -> None:
    planes = [load(each, "L", LARGE) for each in photos[:4]]
    rows = []
    for threads in sorted({1, os.cpu_count() or 1}):
        cv2.setNumThreads(threads)
        # Each takes all the planes in its turn, so neither finds one that the other left in cache.
        times = [
            [
                mean(milliseconds(partial(function, plane)) for plane in planes)
                for function in (histeq_cli.enhance, cv2.equalizeHist)
            ]
            for _ in range(50)
        ]
        rows.append(
            [threads, *map(median, zip(*times, strict=True)), median(a / b for a, b in times)]
        )
    print_table(
        "3648x2736 grey, in memory", ["Threads", "histeq ms", "equalizeHist ms", "Ratio"], rows
    )

    tile = load(photos[0], "L", _TRAINING_SIZE)
    contestants = partial(histeq_cli.enhance, tile, "ghe"), partial(cv2.equalizeHist, tile)
    ours, theirs = (min(timeit.repeat(each, number=1000)) for each in contestants)
    print_table(
        "ghe on 224x224 grey",
        ["histeq ms", "equalizeHist ms", "Ratio"],
        [[ours, theirs, ours / theirs]],
    )

    hists = [histeq_cli.histogram(plane) for plane in planes] * 5
    curves = sorted(
        (
            median(milliseconds(partial(histeq_cli.curve, hist, method.name)) for hist in hists),
            method.name,
        )
        for method in all_methods()
        if not method.local
    )
    print_table("The slowest curves to build", ["ms", "Method"], curves[:-5:-1])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--rounds", type=int, default=5)
    arguments.add_argument(
        "--only",
        choices=["jpeg", "png", "small", "single", "paths", "video", "update", "memory"],
        nargs="+",
    )
    arguments.add_argument("--older", help="another histeq command, to time `--update` beside")
    chosen = arguments.parse_args()
    photos, only = photographs(chosen.photos), chosen.only or []
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        out = root / "out"
        for name, title, count, size, kind in (
            ("jpeg", "48 JPEGs of 10 MP", 48, LARGE, ".jpg"),
            ("png", "10 PNGs of 10 MP", 10, LARGE, ".png"),
            ("small", "2,000 JPEGs of 256x256", 2000, SMALL, ".jpg"),
        ):
            if not only or name in only:
                commands = folder_commands(make_set(root / name, photos, count, size, kind), out)
                print_table(title, RACE_COLUMNS, race(commands, chosen.rounds, out))
        if not only or "single" in only:
            small = make_set(root / "one-small", photos, 1, SMALL, ".jpg") / "0.jpg"
            large = make_set(root / "one-large", photos, 1, LARGE, ".jpg") / "0.jpg"
            curves = ",".join(
                each.name for each in all_methods() if not (each.local or each.is_manual)
            )
            contests: dict[str, dict[str, list[object]]] = {
                "One small file": {
                    "histeq": [HISTEQ, "enhance", small, out],
                    "histeq -q": [HISTEQ, "enhance", "-q", small, out],
                    "import cv2": [sys.executable, "-c", "import cv2"],
                },
                "One 10 MP file": {
                    "compare, every curve": [HISTEQ, "compare", "-m", curves, large],
                    "enhance": [HISTEQ, "enhance", large, out],
                    "enhance -j 1": [HISTEQ, "enhance", "-j", 1, large, out],
                },
            }
            for title, commands in contests.items():
                print_table(title, RACE_COLUMNS, race(commands, 5 * chosen.rounds, out))
        if not only or "paths" in only:
            other_paths(root, photos, chosen.rounds)
        if not only or "video" in only:
            time_videos(root, photos[0], chosen.rounds)
        if not only or "update" in only:
            time_update(root, photos, chosen.rounds, chosen.older)
    if not only or "memory" in only:
        in_memory(photos)


if __name__ == "__main__":
    main()
