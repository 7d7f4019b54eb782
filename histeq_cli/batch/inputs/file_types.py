"""Tell what a file or a folder is, by its name and its first bytes."""

import os
from contextlib import suppress
from importlib.util import find_spec

from ...formats.catalogue import extension_of, format_for_extension
from ...formats.identification import (
    SIGNATURE_BYTES,
    has_image_content,
    has_image_name,
    is_non_image,
    is_segmentation,
    video_demuxer,
    video_muxer,
    video_written_as,
)
from ..outputs.backups import BACKUP_NAME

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


def is_managed(name: str) -> bool:
    """Tell whether this is the name of a recycle bin, a snapshot or an application's library."""
    name = name.lower()
    return name in _MANAGED_FOLDERS or name.endswith(_MANAGED_FOLDER_SUFFIXES)


def is_image(path: str) -> bool:
    """Tell whether a file found in a folder is an image, by its name or else by its content."""
    if has_image_name(path):
        return not is_sidecar_or_report(path)
    if path.lower().endswith(_LEFTOVERS + _SIDECARS):
        return False
    return has_image_content(_read_signature(path))


def is_video(path: str) -> bool:
    """Tell whether a file has a video's name, and is not a picture. A pipe is left unread."""
    has_its_name = video_muxer(path) or video_written_as(path)
    if not has_its_name or (os.path.exists(path) and not os.path.isfile(path)):
        return False
    if video_written_as(path):  # .mts is TypeScript's too
        return video_demuxer(_read_signature(path)) is not None
    return not has_image_content(_read_signature(path))


def can_be_enhanced_as_video(path: str) -> bool:
    """Tell whether a file is a video by its content too, and the extra for that is installed."""
    return bool(is_video(path) and video_demuxer(_read_signature(path)) and find_spec("av"))


def is_ordinary(path: str) -> bool:
    """Tell whether a file that is no picture is one that its owner would miss."""
    name = os.path.basename(path).lower()
    is_debris = name in _SYSTEM_FILES or name.endswith(_UNFINISHED) or BACKUP_NAME.fullmatch(name)
    return not is_debris and os.path.isfile(path)


def is_sidecar_or_report(path: str) -> bool:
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
