"""Folders of photographs and of pairs, and which of their pictures may be used for what."""

import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image

from histeq_cli.batch.discovery import natural_key
from histeq_cli.image.levels import Array

Part = Literal["fit", "validate", "report"]
# Of every 20 photographs or runs of pairs.
_PARTS: list[Part] = ["report"] * 4 + ["validate"] * 3 + ["fit"] * 13
_SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp")


def load(path: Path) -> Array:
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"))


def pictures_in(folder: Path) -> list[Path]:
    found = (path for path in folder.rglob("*") if path.suffix.lower() in _SUFFIXES)
    return sorted(found, key=lambda path: natural_key(str(path)))


def photographs(folder: Path, parts: Iterable[Part]) -> list[Path]:
    """A photograph's part follows from its name, so adding others does not move it."""
    return [p for p in pictures_in(folder) if _PARTS[zlib.crc32(p.name.encode()) % 20] in parts]


def pairs(folder: Path) -> list[tuple[Path, Path]]:
    """`input/NAME.*` and `input/NAME__variant.*` belong to `reference/NAME.*`."""
    references = {path.stem: path for path in pictures_in(folder / "reference")}
    inputs = pictures_in(folder / "input")
    return [(path, references[path.stem.partition("__")[0]]) for path in inputs]


def pairs_in_runs(folder: Path, parts: Iterable[Part]) -> list[tuple[Path, Path]]:
    """Neighbours share a scene, so a set is dealt out in 20 unbroken runs."""
    found = pairs(folder)
    return [pair for n, pair in enumerate(found) if _PARTS[n * 20 // len(found) * 7 % 20] in parts]


def pairs_in_halves(folder: Path, part: Part) -> list[tuple[Path, Path]]:
    """For a set too small to fit to: every other scene validates, and the rest are reported."""
    found = pairs(folder)
    scenes = list(dict.fromkeys(reference for _, reference in found))
    return [pair for pair in found if pair[1] in scenes[part == "report" :: 2]]
