"""Find sidecars: the files that other programs keep beside a picture, under its name."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum, auto
from functools import cache, lru_cache
from typing import NamedTuple

from ...formats.identification import has_image_name
from ...runtime.text import folded
from . import takeout

MASK, STATISTICS = ".msk", ".aux.xml"


class Role(Enum):
    """What a sidecar says of its picture, which decides when it stops being true."""

    MASK = auto()  # which pixels hold data
    STATISTICS = auto()  # GDAL's notes on the values
    CALIBRATION = auto()  # what the values measure
    OVERVIEWS = auto()  # smaller copies, with the picture's tones
    GEOREFERENCING = auto()  # where on the map each pixel lies
    PROJECTION = auto()
    XMP = auto()  # captions and ratings, and perhaps an orientation and an editor's settings
    DESCRIPTION = auto()  # captions, dates and places
    VIDEO = auto()  # the moving half of a Live Photo
    EDITS = auto()  # an editor's recipe for the picture

    @property
    def is_geographic(self) -> bool:
        return self not in (Role.XMP, Role.DESCRIPTION, Role.VIDEO, Role.EDITS)


class Naming(Enum):
    """How a sidecar's name is made from its picture's."""

    APPENDED = auto()  # scene.tif.msk
    SUBSTITUTED = auto()  # scene.prj
    TAKEOUT = auto()  # cut short or numbered, as in scene.tif.supplem(1).json; or a Pixel's video


_APPENDED = {
    MASK: Role.MASK,
    ".msk.ovr": Role.MASK,
    STATISTICS: Role.STATISTICS,
    ".ovr": Role.OVERVIEWS,
    ".aux": Role.OVERVIEWS,
    ".rrd": Role.OVERVIEWS,
    ".points": Role.GEOREFERENCING,  # QGIS's control points
    ".xmp": Role.XMP,
    ".json": Role.DESCRIPTION,
    ".supplemental-metadata.json": Role.DESCRIPTION,
    ".pp3": Role.EDITS,
    ".arp": Role.EDITS,
    ".dop": Role.EDITS,
}
# A picture's own world file is named in this way too.
_SUBSTITUTED = {
    ".wld": Role.GEOREFERENCING,
    ".tab": Role.GEOREFERENCING,  # MapInfo's
    ".map": Role.GEOREFERENCING,  # OziExplorer's
    ".rpb": Role.GEOREFERENCING,  # a satellite's camera model, as are the next two
    ".rpc": Role.GEOREFERENCING,
    "_rpc.txt": Role.GEOREFERENCING,
    ".prj": Role.PROJECTION,
    ".imd": Role.CALIBRATION,
    ".aux": Role.OVERVIEWS,  # ERDAS's and ArcGIS's, as is the next
    ".rrd": Role.OVERVIEWS,
    ".xmp": Role.XMP,
    ".mov": Role.VIDEO,
    ".mp4": Role.VIDEO,
    ".mp": Role.VIDEO,  # a Pixel's
    ".aae": Role.EDITS,
    ".on1": Role.EDITS,
}
_ANY_SUFFIX = "|".join(map(re.escape, _APPENDED | _SUBSTITUTED)) + r"|\.\w{2,4}w|\.mp~[0-9]"
_SIDECAR_NAME = re.compile(rf"(.+?)({_ANY_SUFFIX})", re.I | re.S)

# Unrelated files have these suffixes too, such as LaTeX's .aux, so the content must agree.
_SIGNATURES = {
    ".aux": rb"EHFA_HEADER_TAG",
    ".tab": rb'(?is)!table.*Type\s+"?RASTER',
    ".map": rb"OziExplorer",
}
_SIGNATURE_BYTES = 1024
# A Live Photo lasts three seconds. A larger MP4 is a video, and the picture only its poster.
_LARGEST_LIVE_MP4 = 32 << 20


class Sidecar(NamedTuple):
    path: str
    role: Role
    suffix: str  # as it is spelt on disk
    naming: Naming
    shared: bool = False  # it also serves another file with the same stem, such as a raw file


class _Listing(NamedTuple):
    """What one folder holds. Every key is folded."""

    sidecars: dict[str, list[tuple[str, str]]]  # by the start of the name: that, and the suffix
    whole_names: dict[str, str]  # of the same files
    owners: dict[str, list[str]]  # the pictures and shapefiles, by stem
    namesakes: dict[str, list[str]]  # the pictures that may share a JSON, by `_takeout_key`


class SidecarFinder:
    """A search for sidecars that lists each folder once, as most pictures have none."""

    def __init__(self) -> None:
        self._listing_of = cache(_list_folder)
        self._identity = os.urandom(16)

    def __reduce__(self) -> tuple[Callable[[bytes], "SidecarFinder"], tuple[bytes]]:
        """Travel to a worker without the listings. It keeps its own from one file to the next."""
        return _finder_in_worker, (self._identity,)

    def __call__(self, picture: str) -> list[Sidecar]:
        folder, name = os.path.split(picture)
        listing = self._listing_of(folder)
        if not listing.sidecars:
            return []
        found = {each.path: each for each in _named_after(name, folder, listing)}
        for sidecar in _named_by_takeout(name, folder, listing):
            found.setdefault(sidecar.path, sidecar)
        return list(found.values())


@lru_cache(1)
def _finder_in_worker(_identity: bytes) -> SidecarFinder:
    return SidecarFinder()


def has_sidecar_name(path: str) -> bool:
    """Tell whether a file could be some picture's sidecar, by its name alone."""
    return _SIDECAR_NAME.fullmatch(os.path.basename(path)) is not None


def path_beside(output: str, sidecar: Sidecar, picture: str) -> str:
    """Return the path that a sidecar of ``picture`` has when it goes with ``output``."""
    if sidecar.naming is Naming.APPENDED:
        return output + sidecar.suffix
    if sidecar.naming is Naming.TAKEOUT and sidecar.role is Role.VIDEO:
        return takeout.video_name(output) or os.path.splitext(output)[0] + sidecar.suffix
    if sidecar.naming is Naming.TAKEOUT:
        name = takeout.renamed(*map(os.path.basename, (sidecar.path, picture, output)))
        return os.path.join(os.path.dirname(output), name)
    stem, extension = os.path.splitext(output)
    old_world_files = _world_extensions(os.path.splitext(picture)[1])
    new_world_files = _world_extensions(extension)
    if sidecar.suffix.lower() in old_world_files and old_world_files != new_world_files:
        return stem + new_world_files[0]
    return stem + sidecar.suffix


def _named_after(name: str, folder: str, listing: _Listing) -> Iterator[Sidecar]:
    """Yield the sidecars whose names start with the picture's name or with its stem."""
    stem, extension = os.path.splitext(name)
    substituted = _SUBSTITUTED | dict.fromkeys(_world_extensions(extension), Role.GEOREFERENCING)
    others = [each for each in listing.owners.get(folded(stem), ()) if each != name]
    for own_start, roles, naming in (
        (name, _APPENDED, Naming.APPENDED),
        (stem, substituted, Naming.SUBSTITUTED),
    ):
        for start, suffix in listing.sidecars.get(folded(own_start), ()):
            # Where a.tif and A.tif lie side by side, a.prj belongs to the first alone.
            is_anothers = start != own_start and any(each.startswith(start) for each in others)
            role, path = roles.get(suffix.lower()), os.path.join(folder, start + suffix)
            if role and not is_anothers and _is_genuine(path, suffix.lower()):
                serves_others = any(_serves(suffix, each) for each in others)
                shared = naming is Naming.SUBSTITUTED and serves_others
                yield Sidecar(path, role, suffix, naming, shared)


def _named_by_takeout(name: str, folder: str, listing: _Listing) -> Iterator[Sidecar]:
    if video := listing.whole_names.get(folded(takeout.video_name(name) or "")):
        suffix = os.path.splitext(video)[1]
        yield Sidecar(os.path.join(folder, video), Role.VIDEO, suffix, Naming.TAKEOUT)
    others = [each for each in listing.namesakes.get(_takeout_key(name), ()) if each != name]
    for path in _json_paths(name, folder, listing):
        shared = any(path in _json_paths(each, folder, listing) for each in others)
        yield Sidecar(path, Role.DESCRIPTION, ".json", Naming.TAKEOUT, shared)


def _json_paths(name: str, folder: str, listing: _Listing) -> list[str]:
    """Return the picture's own JSON files, or if it is an edit with none, its original's."""
    for picture in dict.fromkeys([name, takeout.unedited(name)]):
        found = (listing.whole_names.get(folded(each)) for each in takeout.json_names(picture))
        own = (each for each in found if each and not _belongs_to_twin(each, picture, listing))
        paths = (os.path.join(folder, each) for each in own)
        if genuine := [path for path in paths if takeout.is_json_of(picture, path)]:
            return genuine
    return []


def _takeout_key(name: str) -> str:
    return folded(takeout.unedited(name))[: takeout.LONGEST_START]


def _belongs_to_twin(json_name: str, name: str, listing: _Listing) -> bool:
    """Tell whether it is spelt after another picture, whose name differs in letter case."""
    owners = listing.owners.get(folded(os.path.splitext(name)[0]), ())
    return not json_name.startswith(name) and any(map(json_name.startswith, owners))


def _world_extensions(extension: str) -> tuple[str, str]:
    """Return the two extensions that a world file may have: .tfw and .tifw for .tif."""
    extension = extension.lower()
    return f"{extension[:2]}{extension[-1:]}w", f"{extension}w"


def _serves(suffix: str, name: str) -> bool:
    own_world_files = _world_extensions(os.path.splitext(name)[1])
    return suffix.lower() in (*_SUBSTITUTED, *own_world_files)


def _is_genuine(path: str, suffix: str) -> bool:
    """Tell whether a file is the sidecar that its suffix suggests."""
    try:
        if suffix in _SIGNATURES:
            with open(path, "rb") as file:
                return re.search(_SIGNATURES[suffix], file.read(_SIGNATURE_BYTES)) is not None
        return suffix != ".mp4" or os.path.getsize(path) <= _LARGEST_LIVE_MP4
    except OSError:
        return False


def _list_folder(folder: str) -> _Listing:
    listing, names = _Listing(defaultdict(list), {}, defaultdict(list), defaultdict(list)), []
    with suppress(OSError, ValueError):
        names = sorted(os.listdir(folder or "."))
    for name in names:
        parts = _SIDECAR_NAME.fullmatch(name)
        if parts and os.path.isfile(os.path.join(folder, name)):
            listing.sidecars[folded(parts[1])].append((parts[1], parts[2]))
            listing.whole_names[folded(name)] = name
    for name in names if listing.sidecars else ():
        if has_image_name(name) or name.lower().endswith(".shp"):
            listing.owners[folded(os.path.splitext(name)[0])].append(name)
            listing.namesakes[_takeout_key(name)].append(name)
    return listing
