"""Turn the files and folders that the user named into a list of image files."""

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from ...errors import explain
from ...formats.identification import (
    has_image_name,
)
from ...runtime.text import folded
from ..outputs.backups import BACKUP_NAME
from ..sidecars.finder import SidecarFinder, has_sidecar_name
from .file_types import (
    can_be_enhanced_as_video,
    is_image,
    is_managed,
    is_ordinary,
    is_sidecar_or_report,
    is_video,
)
from .paths import Identity, file_identity, natural_key
from .source import OTHER, PIPE, VIDEO, Source


class Selection(NamedTuple):
    """The options that choose among files: -r, --include and --exclude."""

    recursive: bool = False
    include: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    # Where to find the files that are neither pictures nor their sidecars. One that is named and
    # not found so is taken for a picture, and fails.
    others: Literal["nowhere", "in folders", "all"] = "nowhere"
    videos_in_folders: bool = False  # if not, they count among those other files
    takes_named_videos: bool = False  # even one that could be a Live Photo's sidecar

    def includes_folder(self, name: str) -> bool:
        """Tell whether the subfolder with this relative path is to be searched."""
        return self.recursive and not _matches_any(name, self.exclude)

    def includes_file(self, name: str) -> bool:
        """Tell whether the file with this relative path is selected."""
        if _matches_any(name, self.exclude):
            return False
        return not self.include or _matches_any(name, self.include)


def _matches_any(name: str, globs: Sequence[str] | None) -> bool:
    """Tell whether a glob matches a path or its last part, in any letter case or normal form."""
    if not globs:
        return False
    whole_path = folded(name).replace(os.sep, "/")
    last_part = folded(os.path.basename(name))
    for glob in globs:
        pattern = folded(glob).rstrip("/")
        if fnmatchcase(whole_path, pattern) or fnmatchcase(last_part, pattern):
            return True
    return False


def find_sources(
    paths: Sequence[str], selection: Selection, avoid: str = "", listed: Sequence[str] = ()
) -> Iterator[Source]:
    """Return the files that are named, and the images in the folders that are named.

    ``listed`` holds further paths, which came from a list. The folder ``avoid`` is never entered.
    """
    listed = [os.path.join(os.curdir, path) if path == PIPE else path for path in listed]
    is_only_path = len(paths) == 1 and not listed
    wanted_paths = _without_sidecars(_without_managed_paths([*paths, *listed]), selection)
    sources = (
        source
        for path in wanted_paths
        for source in _sources_at(path, selection, avoid, is_only_path)
    )
    return sources if is_only_path else _without_duplicates(sources)


def leaves_out_subfolders(paths: Sequence[str], selection: Selection, avoid: str) -> bool:
    """Tell whether a recursive search would find an image in a subfolder of any of these paths."""
    recursive = selection._replace(recursive=True, others="nowhere")
    for folder in filter(os.path.isdir, paths):
        with suppress(OSError):
            if not _has_subfolder(folder):
                continue
            for source in _sources_at(folder, recursive, avoid, is_only_path=True):
                if os.sep in source.name and not source.problem:
                    return True
    return False


def _has_subfolder(folder: str) -> bool:
    with os.scandir(folder) as entries:
        return any(_entry_kind(entry) == "folder" for entry in entries)


def _without_managed_paths(paths: list[str]) -> list[str]:
    """Drop the paths within managed folders, unless there are no others.

    A glob or a search picks them up by accident, but someone who names nothing else means them.
    """
    unmanaged = [path for path in paths if not any(map(is_managed, Path(path).parts))]
    return unmanaged or paths


def _without_sidecars(paths: list[str], selection: Selection) -> list[str]:
    """Drop the sidecars of the pictures among these paths, as a glob picks up both."""
    if not any(has_sidecar_name(path) and not has_image_name(path) for path in paths):
        return paths
    sidecars = _sidecars_of(filter(has_image_name, paths))
    if selection.takes_named_videos:
        sidecars = {path for path in sidecars if not can_be_enhanced_as_video(path)}
    return [path for path in paths if path not in sidecars]


def _sidecars_of(pictures: Iterable[str]) -> set[str]:
    find_sidecars = SidecarFinder()
    return {sidecar.path for picture in pictures for sidecar in find_sidecars(picture)}


def _without_duplicates(sources: Iterable[Source]) -> Iterator[Source]:
    """Yield each directory entry once, however the path to its folder is spelt."""
    seen = set()
    real_path = cache(os.path.realpath)
    for source in sources:
        folder, name = os.path.split(source.path)
        location = (real_path(folder), name)
        if location not in seen:
            seen.add(location)
            yield source


def _sources_at(
    path: str, selection: Selection, avoid: str, is_only_path: bool
) -> Iterator[Source]:
    """Yield the file that a path names, or the images in the folder that it names."""
    try:
        file_type = stat.S_IFMT(os.stat(path).st_mode)
    except (OSError, ValueError):
        file_type = stat.S_IFREG  # the failure is reported when the file is read

    if file_type == stat.S_IFDIR:
        # A link up to an ancestor would loop, or lead out into the neighbouring folders.
        ancestors = {file_identity(str(parent)) for parent in Path(path).resolve().parents}
        yield from _walk(path, "", selection, ancestors | {file_identity(avoid)})
        return

    if not selection.includes_file(os.path.normpath(path)) or BACKUP_NAME.fullmatch(path):
        return

    if file_type == stat.S_IFREG:
        if selection.others == "all" and not (is_image(path) or is_video(path)):
            yield replace(Source.named(path), kind=OTHER)
        elif is_only_path or not is_sidecar_or_report(path):
            yield Source.named(path)
    elif is_only_path or path.startswith("/dev/fd/"):  # the shell's own pipes have a writer
        yield Source.named(path)
    else:  # a pipe that nobody writes to would hold up the whole batch
        yield Source.named(path, "not a file, but a pipe or a device")


def _walk(
    folder: str, prefix: str, selection: Selection, skipped_folders: set[Identity | None]
) -> Iterator[Source]:
    """Yield a folder's images in natural order. ``prefix`` is its path below the search's root."""
    skipped_folders = skipped_folders | {file_identity(folder)}
    try:
        with os.scandir(folder) as entries:
            kinds = {entry.name: _entry_kind(entry) for entry in entries}
    except OSError as error:
        yield Source(folder, 0, f"cannot list this folder: {explain(error)}")
        return

    pictures, others = [], []
    # The inner sort fixes the order of names that have the same key, such as a1 and A01.
    for name in sorted(sorted(kinds), key=natural_key):
        if name.startswith(".") or is_managed(name):
            continue
        path = os.path.join(folder, name)
        relative_path = prefix + name

        if kinds[name] == "folder":
            is_selected = selection.includes_folder(relative_path)
            if is_selected and file_identity(path) not in skipped_folders:
                yield from _walk(path, relative_path + os.sep, selection, skipped_folders)
        elif kinds[name] == "file" and selection.includes_file(relative_path):
            root_length = len(path) - len(relative_path)
            if is_image(path):
                pictures.append(path)
                yield Source(path, root_length)
            elif selection.videos_in_folders and is_video(path):
                others.append(Source(path, root_length, kind=VIDEO))
            elif selection.others != "nowhere" and is_ordinary(path):
                others.append(Source(path, root_length, kind=OTHER))

    if others:
        sidecars = _sidecars_of(pictures)
        yield from (source for source in others if source.path not in sidecars)


def _entry_kind(entry: os.DirEntry[str]) -> Literal["folder", "file", "other"]:
    """Classify an entry. A broken link is a file, so that one with a picture's name is reported."""
    try:
        if entry.is_dir():
            return "folder"
        if entry.is_file() or not os.path.exists(entry.path):
            return "file"
    except OSError:
        return "file"
    return "other"
