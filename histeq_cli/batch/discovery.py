"""Turns what the user named into a list of image files."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..errors import explain
from ..formats.catalogue import (
    SIGNATURE_BYTES,
    extension_of,
    format_for_extension,
    has_image_content,
    has_image_name,
    is_non_image,
)
from ..runtime.text import folded
from .backups import BACKUP

Identity = tuple[int, int]

# Partial downloads, backups and camera thumbnails, whose content would pass for a picture.
_LEFTOVERS = (".part", ".partial", ".crdownload", ".tmp", ".bak", ".thm", "_original", "~")
_SIDECARS = (".msk", ".ovr", ".aux.xml", ".prj", ".wld", ".tfw", ".tifw", ".jgw", ".pgw", ".j2w")
# Folders that a system or an application manages, and in which nothing else should read or write.
_MANAGED_FOLDERS = {
    *("#recycle", "@recycle", "$recycle.bin", "#snapshot", "@recently-snapshot"),
    *("__macosx", "@eadir", "iphoto library", "photo booth library"),
}
_LIBRARY_PACKAGES = (
    *(".photoslibrary", ".photolibrary", ".migratedphotolibrary"),  # Photos and iPhoto
    *(".aplibrary", ".migratedaplibrary", ".apvault"),  # Aperture
    *(".lrlibrary", ".lrdata", ".lrcat-data"),  # Lightroom
    ".cocatalog",  # Capture One
    *(".fcpbundle", ".imovielibrary", ".musiclibrary", ".tvlibrary", ".app"),
)


@dataclass(frozen=True, slots=True)
class Source:
    path: str
    root_length: int  # of the part of the path that the output folder takes the place of
    problem: str = ""

    @classmethod
    def named(cls, path: str, problem: str = "") -> "Source":
        return cls(path, len(path) - len(os.path.basename(path)), problem)

    @property
    def name(self) -> str:
        """Its path below the output folder."""
        return self.path[self.root_length :]


class Selection(NamedTuple):
    recursive: bool = False
    include: Sequence[str] | None = None
    exclude: Sequence[str] | None = None

    def enters(self, folder: str) -> bool:
        return self.recursive and not _matches(folder, self.exclude)

    def wants(self, name: str) -> bool:
        return not _matches(name, self.exclude) and (
            not self.include or _matches(name, self.include)
        )


def _matches(name: str, globs: Sequence[str] | None) -> bool:
    """Match against the relative path or its last part, in any letter case or normal form."""
    if not globs:
        return False
    forms = folded(name).replace(os.sep, "/"), folded(os.path.basename(name))
    return any(fnmatchcase(form, folded(glob).rstrip("/")) for glob in globs for form in forms)


def natural_key(path: str) -> str:
    """Sorts frame2 before frame10."""

    def by_length(digits: re.Match[str]) -> str:
        number = digits[0].lstrip("0")
        return f"{len(number):03}{number}"

    return re.sub(r"[0-9]+", by_length, folded(path))


def file_identity(path: str) -> Identity | None:
    """The same for one file however it is spelt or linked; None if there is no such file."""
    try:
        found = os.stat(path)
    except (OSError, ValueError):
        return None
    return found.st_dev, found.st_ino


def absolute_path(path: str) -> str:
    """A path that means the same in another working directory."""
    return path if os.path.isabs(path) else os.path.join(os.getcwd(), path)


def find_sources(
    paths: Sequence[str], selection: Selection, avoid: str = "", listed: Sequence[str] = ()
) -> Iterator[Source]:
    """Files as named, and the images in folders. The folder ``avoid`` is never entered."""
    alone, paths = len(paths) == 1 and not listed, [*paths, *listed]
    # A glob or a search sweeps up managed folders. Someone who names nothing else means them.
    paths = [path for path in paths if not any(map(_is_managed, Path(path).parts))] or paths
    found = (source for path in paths for source in _expand(path, selection, avoid, alone))
    return found if alone else _once_each(found)


def leaves_out_subfolders(paths: Sequence[str], selection: Selection, avoid: str) -> bool:
    """Whether going deeper would find an image. It stops at the first."""
    deeper = selection._replace(recursive=True)
    for folder in filter(os.path.isdir, paths):
        with suppress(OSError), os.scandir(folder) as listing:
            if any(_kind(entry) == "folder" for entry in listing) and any(
                os.sep in each.name and not each.problem
                for each in _expand(folder, deeper, avoid, True)
            ):
                return True
    return False


def _is_managed(name: str) -> bool:
    """Tell whether this is the name of a recycle bin, a snapshot or an application's library."""
    name = name.lower()
    return name in _MANAGED_FOLDERS or name.endswith(_LIBRARY_PACKAGES)


def _once_each(sources: Iterable[Source]) -> Iterator[Source]:
    seen = set()
    real_folder = cache(os.path.realpath)
    for source in sources:
        folder, name = os.path.split(source.path)
        if (place := (real_folder(folder), name)) not in seen:
            seen.add(place)
            yield source


def _expand(path: str, selection: Selection, avoid: str, alone: bool) -> Iterator[Source]:
    try:
        kind = stat.S_IFMT(os.stat(path).st_mode)
    except (OSError, ValueError):
        kind = stat.S_IFREG  # it fails by name when it is read
    if kind == stat.S_IFDIR:
        # A link up to any of these would loop, or lead out into the neighbours.
        above = {file_identity(str(parent)) for parent in Path(path).resolve().parents}
        yield from _walk(path, "", selection, above | {file_identity(avoid)})
    elif selection.wants(os.path.normpath(path)) and not BACKUP.fullmatch(path):
        if kind == stat.S_IFREG and not alone and _is_non_image(path):
            return
        # A pipe that nobody writes to would hold up the whole batch. The shell's own have a writer.
        readable = kind == stat.S_IFREG or alone or path.startswith("/dev/fd/")
        yield Source.named(path, "" if readable else "not a file, but a pipe or a device")


def _walk(
    folder: str, prefix: str, selection: Selection, barred: set[Identity | None]
) -> Iterator[Source]:
    barred = barred | {file_identity(folder)}
    try:
        with os.scandir(folder) as listing:
            kinds = {entry.name: _kind(entry) for entry in listing}
    except OSError as error:
        yield Source(folder, 0, f"cannot list this folder: {explain(error)}")
        return
    for base in sorted(sorted(kinds), key=natural_key):
        if base.startswith(".") or _is_managed(base):
            continue
        path, name = os.path.join(folder, base), prefix + base
        if kinds[base] == "folder":
            if selection.enters(name) and file_identity(path) not in barred:
                yield from _walk(path, name + os.sep, selection, barred)
        elif kinds[base] == "file" and selection.wants(name) and _is_image(path):
            yield Source(path, len(path) - len(name))


def _kind(entry: os.DirEntry[str]) -> str:
    """A broken link counts as a file, so that one with a picture's name is reported."""
    try:
        if entry.is_dir():
            return "folder"
        return "file" if entry.is_file() or not os.path.exists(entry.path) else "other"
    except OSError:
        return "file"


def _is_image(path: str) -> bool:
    if has_image_name(path):
        return not _is_non_image(path)
    return not path.lower().endswith(_LEFTOVERS + _SIDECARS) and has_image_content(_head(path))


def _is_non_image(path: str) -> bool:
    """Whether it is a sidecar or a DICOM report, which a glob or a search would sweep up."""
    format = format_for_extension(extension_of(path))
    may_be_dicom = format.name == "DICOM" if format else True
    return path.lower().endswith(_SIDECARS) or (may_be_dicom and is_non_image(_head(path)))


def _head(path: str) -> bytes:
    with suppress(OSError, ValueError), open(path, "rb") as file:
        return file.read(SIGNATURE_BYTES)
    return b""
