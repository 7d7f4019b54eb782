"""Turn the files and folders that the user named into a list of image files."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from ...errors import explain
from ...formats.catalogue import extension_of, format_for_extension
from ...formats.identification import (
    SIGNATURE_BYTES,
    has_image_content,
    has_image_name,
    is_non_image,
    is_segmentation,
    video_muxer,
)
from ...formats.provenance import PartNumber
from ...runtime.text import folded
from ..outputs.backups import BACKUP_NAME
from ..picks.pick import Pick
from ..sidecars.finder import SidecarFinder, has_sidecar_name

Identity = tuple[int, int]
"""A file's identity is its device number and its inode number."""

SourceKind = Literal["picture", "video", "other"]
"""What an input is. Another file, such as a list of labels, can only be copied."""

# Partial downloads, backups and camera thumbnails have content that would pass for a picture.
_UNFINISHED = (".part", ".partial", ".crdownload", ".tmp")
_LEFTOVERS = (*_UNFINISHED, ".bak", ".thm", "_original", "~")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "icon\r")  # hidden by a flag, not by their names
_SIDECARS = (".msk", ".ovr", ".aux.xml", ".prj", ".wld", ".tfw", ".tifw", ".jgw", ".pgw", ".j2w")

# A system or an application manages these folders, and nothing else should read or write in them.
_MANAGED_FOLDERS = {
    "#recycle",
    "@recycle",
    "$recycle.bin",
    "#snapshot",
    "@recently-snapshot",
    "__macosx",
    "@eadir",
    "iphoto library",
    "photo booth library",
}
_MANAGED_FOLDER_SUFFIXES = (
    # Photos and iPhoto
    ".photoslibrary",
    ".photolibrary",
    ".migratedphotolibrary",
    # Aperture
    ".aplibrary",
    ".migratedaplibrary",
    ".apvault",
    # Lightroom
    ".lrlibrary",
    ".lrdata",
    ".lrcat-data",
    # Capture One
    ".cocatalog",
    # Other macOS packages
    ".fcpbundle",
    ".imovielibrary",
    ".musiclibrary",
    ".tvlibrary",
    ".app",
)


@dataclass(frozen=True, slots=True)
class Source:
    """One input, together with the reason why it cannot be read, if one is known."""

    path: str
    root_length: int  # the length of the prefix of ``path`` that the output folder replaces
    problem: str = ""
    part: PartNumber | None = None  # under `--split`, a file is a source for each of its parts
    pick: Pick | None = None  # under `--picks`, its own method, if it is listed
    kind: SourceKind = "picture"

    @classmethod
    def named(cls, path: str, problem: str = "") -> "Source":
        """Return the source for a file that was named directly, and not found in a folder."""
        root_length = len(path) - len(os.path.basename(path))
        return cls(path, root_length, problem, kind="video" if is_video(path) else "picture")

    @property
    def name(self) -> str:
        """Return the path that the file has below the output folder."""
        return self.path[self.root_length :]


class Selection(NamedTuple):
    """The options that choose among files: -r, --include and --exclude."""

    recursive: bool = False
    include: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    # Where to find the files that are neither pictures nor their sidecars. One that is named and
    # not found so is taken for a picture, and fails.
    others: Literal["nowhere", "in folders", "all"] = "nowhere"
    videos_in_folders: bool = False  # if not, they count among those other files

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


def natural_key(path: str) -> str:
    """Return a sort key that orders numbers by value, so that frame2 comes before frame10."""

    def prefix_with_length(digits: re.Match[str]) -> str:
        number = digits[0].lstrip("0")
        return f"{len(number):03}{number}"

    return re.sub(r"[0-9]+", prefix_with_length, folded(path))


def file_identity(path: str) -> Identity | None:
    """Return a value that all of a file's names and links share, or None if there is no file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def absolute_path(path: str) -> str:
    """Return a path that means the same in another working directory, without normalizing it."""
    return path if os.path.isabs(path) else os.path.join(os.getcwd(), path)


def find_sources(
    paths: Sequence[str], selection: Selection, avoid: str = "", listed: Sequence[str] = ()
) -> Iterator[Source]:
    """Return the files that are named, and the images in the folders that are named.

    ``listed`` holds further paths, which came from a list. The folder ``avoid`` is never entered.
    """
    is_only_path = len(paths) == 1 and not listed
    wanted_paths = _without_sidecars(_without_managed_paths([*paths, *listed]))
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
    unmanaged = [path for path in paths if not any(map(_is_managed, Path(path).parts))]
    return unmanaged or paths


def _without_sidecars(paths: list[str]) -> list[str]:
    """Drop the sidecars of the pictures among these paths, as a glob picks up both."""
    if not any(has_sidecar_name(path) and not has_image_name(path) for path in paths):
        return paths
    sidecars = _sidecars_of(filter(has_image_name, paths))
    return [path for path in paths if path not in sidecars]


def _sidecars_of(pictures: Iterable[str]) -> set[str]:
    find_sidecars = SidecarFinder()
    return {sidecar.path for picture in pictures for sidecar in find_sidecars(picture)}


def _is_managed(name: str) -> bool:
    """Tell whether this is the name of a recycle bin, a snapshot or an application's library."""
    name = name.lower()
    return name in _MANAGED_FOLDERS or name.endswith(_MANAGED_FOLDER_SUFFIXES)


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
        if selection.others == "all" and not (_is_image(path) or is_video(path)):
            yield replace(Source.named(path), kind="other")
        elif is_only_path or not _is_sidecar_or_report(path):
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
        if name.startswith(".") or _is_managed(name):
            continue
        path = os.path.join(folder, name)
        relative_path = prefix + name

        if kinds[name] == "folder":
            is_selected = selection.includes_folder(relative_path)
            if is_selected and file_identity(path) not in skipped_folders:
                yield from _walk(path, relative_path + os.sep, selection, skipped_folders)
        elif kinds[name] == "file" and selection.includes_file(relative_path):
            root_length = len(path) - len(relative_path)
            if _is_image(path):
                pictures.append(path)
                yield Source(path, root_length)
            elif selection.videos_in_folders and is_video(path):
                others.append(Source(path, root_length, kind="video"))
            elif selection.others != "nowhere" and _is_ordinary(path):
                others.append(Source(path, root_length, kind="other"))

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


def _is_image(path: str) -> bool:
    """Tell whether a file found in a folder is an image, by its name or else by its content."""
    if has_image_name(path):
        return not _is_sidecar_or_report(path)
    if path.lower().endswith(_LEFTOVERS + _SIDECARS):
        return False
    return has_image_content(_read_signature(path))


def is_video(path: str) -> bool:
    """Tell whether a file has a video's name, and is not a picture. A pipe is left unread."""
    if not video_muxer(path) or (os.path.exists(path) and not os.path.isfile(path)):
        return False
    return not has_image_content(_read_signature(path))


def _is_ordinary(path: str) -> bool:
    """Tell whether a file that is no picture is one that its owner would miss."""
    name = os.path.basename(path).lower()
    is_debris = name in _SYSTEM_FILES or name.endswith(_UNFINISHED) or BACKUP_NAME.fullmatch(name)
    return not is_debris and os.path.isfile(path)


def _is_sidecar_or_report(path: str) -> bool:
    """Tell whether a file is a sidecar or a DICOM report, which globs and searches pick up."""
    if path.lower().endswith(_SIDECARS):
        return True
    return _may_be_dicom(path) and is_non_image(_read_signature(path))


def is_segmentation_file(path: str) -> bool:
    """Tell whether a path is that of a DICOM segmentation. A pipe is left unread."""
    return _may_be_dicom(path) and os.path.isfile(path) and is_segmentation(_read_signature(path))


def _may_be_dicom(path: str) -> bool:
    """Tell whether a file's name leaves open that it is DICOM, which may have any name."""
    format = format_for_extension(extension_of(path))
    return format is None or format.name == "DICOM"


def _read_signature(path: str) -> bytes:
    """Return the first bytes of a file, which identify its format, or b"" if it is unreadable."""
    with suppress(OSError, ValueError), open(path, "rb") as file:
        return file.read(SIGNATURE_BYTES)
    return b""
