"""List the photographs and the pairs, and say which of them may be used for what."""

import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image

from histeq_cli.batch.inputs.paths import natural_key
from histeq_cli.image.levels import Array

Part = Literal["fit", "validate", "report"]
"""Pictures are fitted to, used to choose between designs, or kept for the published figures."""

_PARTS: list[Part] = ["report"] * 3 + ["validate"] * 2 + ["fit"] * 15
ALL_PARTS: tuple[Part, ...] = "fit", "validate", "report"
# One source of each kind is wholly kept for the report, to show what carries over to a new one.
_SOURCES_KEPT_ASIDE = (
    *("on-white/phonecat", "screenshots/iterm2", "portraits/webmorph", "coloured-light/ancode"),
    *("pages/docgeonet", "old-prints/ars", "wild/fusion"),
)
CURATED_SETS = ("unsplash", "cid22")  # the most like what photographers make today
# A photograph of these sets counts this many times as much as an everyday one, which may be dull.
_ODDS = {"unsplash": 3.0, "cid22": 3.0, "kodak": 2.0, "urban100": 1.5}
_SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp")


def load(path: Path, longest_side: int | None = None) -> Array:
    with Image.open(path) as file:
        image = file.convert("RGB")
    if longest_side:
        image.thumbnail((longest_side, longest_side), Image.Resampling.BOX)
    return np.asarray(image)


def pictures_in(folder: Path) -> list[Path]:
    found = (path for path in folder.rglob("*") if path.suffix.lower() in _SUFFIXES)
    return sorted(found, key=lambda path: natural_key(str(path)))


def photographs(folder: Path, parts: Collection[Part]) -> list[Path]:
    """List the photographs of these parts."""
    return [path for path in pictures_in(folder) if _part_of(path) in parts]


def odds_of(photograph: Path) -> float:
    return _ODDS.get(photograph.parent.name, 1)


def _part_of(path: Path) -> Part:
    if any(f"/{source}" in path.as_posix() for source in _SOURCES_KEPT_ASIDE):
        return "report"
    return _PARTS[zlib.crc32(path.name.encode()) % len(_PARTS)]


def pairs(
    folder: Path, parts: Collection[Part] = ALL_PARTS, prefix: str = ""
) -> list[tuple[Path, Path]]:
    """List the pairs of these parts: `input/NAME[__variant].*` with `reference/NAME.*`.

    Neighbouring names often share a scene, so a set is dealt out in twenty unbroken runs.
    """
    references = [
        path for path in pictures_in(folder / "reference") if path.name.startswith(prefix)
    ]
    chosen = {}
    for index, path in enumerate(references):
        run = index * len(_PARTS) // len(references)
        if _PARTS[run * 7 % len(_PARTS)] in parts:  # this scatters each part's runs over the set
            chosen[path.stem] = path
    inputs = ((path, path.stem.partition("__")[0]) for path in pictures_in(folder / "input"))
    return [(path, chosen[scene]) for path, scene in inputs if scene in chosen]
