"""List the kinds of picture that are scored, each with its cases and its measures."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from fitting import sets
from fitting.faults import TONES, exposed, through_table
from histeq_cli.image.levels import Array

from . import measures
from .measures import Case, Measure
from .steering import ADDITIONS

SIX_FAULTS = {
    "2 stops darker": exposed(TONES, -2),
    "4 stops darker": exposed(TONES, -4),
    "110+k/2": 110 / 255 + TONES / 2,
    "80+0.4k": 80 / 255 + 0.4 * TONES,
    "Gamma 2": TONES**2,
    "Gamma 0.55": TONES**0.55,
}
FADING = np.hstack([0.33 + 0.62 * TONES**0.8, 0.16 + 0.62 * TONES, 0.2 + 0.52 * TONES])
FAINT = 0.82 + 0.15 * TONES
SEPIA = np.hstack([0.2 + 0.72 * TONES**0.8, 0.12 + 0.72 * TONES, 0.06 + 0.62 * TONES**1.2])

# For each kind: its folder for the report, the one for a trial, and the start of its names.
_PAIRS = {
    "Dark (LOL)": ("lol-eval15", "lol", ""),
    "Unretouched (FiveK)": ("fivek", "fivek-recovered", ""),
    "White balance": ("white-balance-test", "white-balance", ""),
    "Dives (UIEB)": ("underwater", "underwater", "uieb"),
    "Haze": ("haze", "haze", ""),
}
_BACKLIT_SETS = ("backlit", "vv", "fusion")
_CHEEKS = np.s_[45:62, 40:60]  # of a portrait that is 100 x 100
_DARKER_SKIN_BELOW = 10  # degrees of the individual typology angle; "brown" starts here

_CAREFUL, _ALL = ("auto", "relight"), ("auto", "restore", "relight")
# What sparing good pictures may cost the careful methods, in each kind's own measure. A picture
# that they leave can still be given to `restore`, but one that they spoil is spoilt.
_PRICE_OF_CARE = {"Six faults": 4.5, "Faded": 0.8, "White balance": 0.5, "Old prints": 27}
_HARM = measures.CHANGE, measures.MOVED


class Kind(NamedTuple):
    name: str
    methods: Sequence[str]
    measures: Sequence[Measure]
    cases: Sequence[Case]

    def price_for(self, method: str) -> float:
        return _PRICE_OF_CARE.get(self.name, 0) if method in _CAREFUL else 0


def list_kinds(folder: Path, part: sets.Part, most: int | None = None) -> list[Kind]:
    """Return the kinds in one part of the pictures, with up to ``most`` photographs of each."""

    def thinned(items: list) -> list:
        return items[:: -(-len(items) // most)] if most and items else items

    def cases(paths: list[Path]) -> list[Case]:
        return [Case(path.name, sets.load(path)) for path in thinned(paths)]

    def cases_in(*names: str, parts: Sequence[sets.Part] = (part,)) -> list[Case]:
        return cases([path for name in names for path in sets.photographs(folder / name, parts)])

    def pairs(for_report: str, for_trial: str, prefix: str) -> list[Case]:
        is_all_unseen = part == "report" and for_report != for_trial
        name, parts = (for_report, sets.ALL_PARTS) if is_all_unseen else (for_trial, [part])
        paths = thinned(sets.pairs(folder / "pairs" / name, parts, prefix))
        return [Case(found.name, sets.load(found), sets.load(wanted)) for found, wanted in paths]

    good = sets.photographs(folder / "good", [part])
    curated = cases([path for path in good if path.parent.name in sets.CURATED_SETS])
    everyday = cases([path for path in good if path.parent.name not in sets.CURATED_SETS])
    portraits = cases_in("kinds/portraits")
    to_spare = {
        "Finished, curated": curated,
        "Finished, everyday": everyday,
        "On white": cases_in("kinds/on-white"),
        "Screenshots": cases_in("kinds/screenshots"),
        "Portraits, lighter skin": [each for each in portraits if not _has_darker_skin(each.found)],
        "Portraits, darker skin": [each for each in portraits if _has_darker_skin(each.found)],
        "Coloured light": cases_in("kinds/coloured-light"),
        "Pages": cases_in("kinds/pages", "wild/pages"),
    }
    old_prints = cases_in("kinds/old-prints", "wild/old-prints")
    backlit = cases_in(*(f"wild/{name}" for name in _BACKLIT_SETS))
    # `page` is not fitted, but its constants are chosen by eye on all but the report's pages.
    pages = cases_in("kinds/pages", "wild/pages", parts=_page_parts(part))
    kinds = [
        *(Kind(name, _CAREFUL, _HARM, found) for name, found in to_spare.items()),
        *_spoiled_kinds(curated),
        *(Kind(name, _ALL, [measures.PSNR], pairs(*where)) for name, where in _PAIRS.items()),
        Kind("Old prints", _ALL, [measures.REPAIRED], old_prints),
        Kind("Backlit", ["relight"], [measures.SHADE_LEVEL], backlit),
        Kind("Pages", ["page"], [measures.WHITE_SHARE, measures.INK_LEVEL], pages),
    ]
    return [kind for kind in kinds if kind.cases]


def _page_parts(part: sets.Part) -> Sequence[sets.Part]:
    return [part] if part == "report" else ["fit", "validate"]


def _spoiled_kinds(photos: list[Case]) -> Iterator[Kind]:
    def spoiled(*tables: Array, originals: list[Case] = photos) -> list[Case]:
        return [
            Case(photo.name, through_table(photo.found, table), photo.found)
            for table in tables
            for photo in originals
        ]

    greys = [photo._replace(found=photo.found[..., [1, 1, 1]]) for photo in photos]
    yield Kind("Six faults", _ALL, [measures.ERROR], spoiled(*SIX_FAULTS.values()))
    yield Kind("Faded", _ALL, [measures.ERROR], spoiled(FADING))
    yield Kind("Faint", ["restore"], [measures.ERROR], spoiled(FAINT))
    yield Kind("Sepia", ["restore"], [measures.TINT], spoiled(SEPIA, originals=greys))
    for name, add in ADDITIONS.items():
        random = np.random.default_rng(0)
        plain = spoiled(exposed(TONES, -3), FADING)
        added = [case._replace(steered=add(case.found, random)) for case in plain]
        yield Kind(f"{name} added", ["auto", "restore"], [measures.STEERING], added)


def _has_darker_skin(portrait: Array) -> bool:
    """Tell by Chardon's individual typology angle, in the middle of the picture."""
    middle = cv2.resize(portrait, (100, 100), interpolation=cv2.INTER_AREA)[_CHEEKS]
    lab = cv2.cvtColor(middle.astype(np.float32) / 255, cv2.COLOR_RGB2Lab)
    lightness, _, yellowness = np.median(lab, axis=(0, 1))
    return bool(np.degrees(np.arctan2(lightness - 50, yellowness)) < _DARKER_SKIN_BELOW)
