"""Finds sidecars: the files that other programs keep beside a picture, under its name."""

import os
import re
from collections import defaultdict
from contextlib import suppress
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from ..formats.catalogue import has_image_name
from ..runtime.text import folded

MASK, STATISTICS = ".msk", ".aux.xml"


class Kind(Enum):
    """What a sidecar says of its picture, which decides when it stops being true."""

    MASK = auto()  # which pixels hold data
    STATISTICS = auto()  # GDAL's notes on the values
    OVERVIEWS = auto()  # smaller copies, with the picture's tones
    WORLD_FILE = auto()  # where on the map each pixel lies
    PROJECTION = auto()
    DESCRIPTION = auto()  # captions, ratings and dates
    FILM = auto()  # the moving half of a Live Photo
    EDITS = auto()  # an editor's recipe for the picture

    @property
    def is_geographic(self) -> bool:
        return self not in (Kind.DESCRIPTION, Kind.FILM, Kind.EDITS)


# These are added to the picture's whole name, as in scene.tif.msk.
_APPENDED = {
    MASK: Kind.MASK,
    ".msk.ovr": Kind.MASK,
    STATISTICS: Kind.STATISTICS,
    ".ovr": Kind.OVERVIEWS,
    ".xmp": Kind.DESCRIPTION,
    ".json": Kind.DESCRIPTION,
    ".supplemental-metadata.json": Kind.DESCRIPTION,
    ".pp3": Kind.EDITS,
    ".dop": Kind.EDITS,
}
# These take the place of its extension, as in scene.prj. So does its own world file.
_SUBSTITUTED = {
    ".wld": Kind.WORLD_FILE,
    ".prj": Kind.PROJECTION,
    ".xmp": Kind.DESCRIPTION,
    ".mov": Kind.FILM,
    ".aae": Kind.EDITS,
}
_ANY_SUFFIX = "|".join(map(re.escape, _APPENDED | _SUBSTITUTED)) + r"|\.\w{2,4}w"
_SIDECAR_NAME = re.compile(rf"(.+?)({_ANY_SUFFIX})", re.I | re.S)


class Sidecar(NamedTuple):
    path: str
    kind: Kind
    suffix: str  # as it is spelt on disk
    appended: bool  # to the picture's whole name, rather than in place of its extension
    shared: bool = False  # it also serves another file with the same stem, such as a raw file


class _Listing(NamedTuple):
    """What one folder holds, by folded name less the suffix."""

    sidecars: dict[str, list[tuple[str, str]]]  # each as the start of its name, and its suffix
    owners: dict[str, list[str]]  # the pictures and shapefiles that have such a stem


class SidecarFinder:
    """Finds a picture's sidecars. It lists each folder once, as most pictures have none."""

    def __init__(self) -> None:
        self._listing_of = cache(_list_folder)

    def __call__(self, picture: str) -> list[Sidecar]:
        folder, name = os.path.split(picture)
        listing = self._listing_of(folder)
        if not listing.sidecars:
            return []
        stem, extension = os.path.splitext(name)
        substituted = _SUBSTITUTED | dict.fromkeys(world_extensions(extension), Kind.WORLD_FILE)
        others = [each for each in listing.owners.get(folded(stem), ()) if each != name]

        found = []
        for own_start, kinds in ((name, _APPENDED), (stem, substituted)):
            for start, suffix in listing.sidecars.get(folded(own_start), ()):
                # Where a.tif and A.tif lie side by side, a.prj belongs to the first alone.
                is_anothers = start != own_start and any(each.startswith(start) for each in others)
                if (kind := kinds.get(suffix.lower())) and not is_anothers:
                    path, appended = os.path.join(folder, start + suffix), kinds is _APPENDED
                    shared = not appended and any(_serves(suffix, each) for each in others)
                    found.append(Sidecar(path, kind, suffix, appended, shared))
        return found


def world_extensions(extension: str) -> tuple[str, str]:
    """Return the two extensions that a world file may have: .tfw and .tifw for .tif."""
    extension = extension.lower()
    return f"{extension[:2]}{extension[-1:]}w", f"{extension}w"


def _serves(suffix: str, name: str) -> bool:
    own_world_files = world_extensions(os.path.splitext(name)[1])
    return suffix.lower() in (*_SUBSTITUTED, *own_world_files)


def _list_folder(folder: str) -> _Listing:
    listing, names = _Listing(defaultdict(list), defaultdict(list)), []
    with suppress(OSError):
        names = sorted(os.listdir(folder or "."))
    for name in names:
        parts = _SIDECAR_NAME.fullmatch(name)
        if parts and os.path.isfile(os.path.join(folder, name)):
            listing.sidecars[folded(parts[1])].append((parts[1], parts[2]))
    for name in names if listing.sidecars else ():
        stem = folded(os.path.splitext(name)[0])
        if stem in listing.sidecars and (has_image_name(name) or name.lower().endswith(".shp")):
            listing.owners[stem].append(name)
    return listing
