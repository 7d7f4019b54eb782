"""What the benchmarks share: finding photographs, timing a process, printing a table."""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from histeq_cli.image.levels import Array

from .peers import QUALITY

LARGE, SMALL = (3648, 2736), (256, 256)
PEERS = Path(__file__).with_name("peers.py")
RACE_COLUMNS = ["", "Seconds", "First row's time over this", "Peak MB", "Output MB"]
HISTEQ = str(Path(sys.executable).with_name("histeq"))

# A child inherits its parent's peak memory, so a bare interpreter stands between us and it.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, usage = os.wait4(child, 0)
unit = 1 if sys.platform == "darwin" else 1024
print(time.perf_counter() - start, usage.ru_maxrss * unit / 1e6)
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest single process


def cost_of(*command: object) -> Cost:
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    return Cost(*map(float, subprocess.check_output(launch).split()))


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("photos", nargs="+", type=Path, help="folders or files of photographs")
    return arguments


def photographs(places: Iterable[Path]) -> list[Path]:
    known = Image.registered_extensions()
    files = [file for at in places for file in (sorted(at.iterdir()) if at.is_dir() else [at])]
    if found := [file for file in files if file.suffix.lower() in known]:
        return found
    sys.exit("found no photographs there")


def load(path: Path, mode: str, size: tuple[int, int] | None = None) -> Array:
    with Image.open(path) as image:
        converted = image.convert(mode)
    return np.array(converted.resize(size, Image.Resampling.LANCZOS) if size else converted)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def make_set(
    folder: Path, photos: Sequence[Path], count: int, size: tuple[int, int], kind: str
) -> Path:
    folder.mkdir()
    options = [cv2.IMWRITE_JPEG_QUALITY, QUALITY] if kind == ".jpg" else []
    files = [
        cv2.imencode(kind, load(each, "RGB", size)[..., ::-1], options)[1]
        for each in photos[:count]
    ]
    for number, content in enumerate(islice(cycle(files), count)):
        (folder / f"{number}{kind}").write_bytes(content.tobytes())
    return folder


def race(commands: dict[str, list[object]], rounds: int, out: Path) -> list[list[object]]:
    """Contestants take turns, so that a slow spell hits all. Ratios are of the first to each."""
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    sizes = {}
    for _ in range(rounds):
        for name, command in commands.items():
            out.mkdir()
            costs[name].append(cost_of(*command))
            sizes[name] = sum(file.stat().st_size for file in out.iterdir()) / 1e6
            shutil.rmtree(out)
    ours = next(iter(costs.values()))
    return [
        [
            name,
            median(each.seconds for each in theirs),
            median(a.seconds / b.seconds for a, b in zip(ours, theirs, strict=True)),
            round(max(each.megabytes for each in theirs)),
            sizes[name],
        ]
        for name, theirs in costs.items()
    ]
