"""Interpret the destination that the user named, and derive output paths from it."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from ...errors import UsageError, require
from ...formats.catalogue import (
    Format,
    extension_of,
    forced_extension,
    format_for_extension,
    parse_extension,
    split_extension,
)
from ...formats.identification import video_muxer, video_written_as
from ...formats.provenance import PartNumber
from ...runtime.text import refuse_url
from ..inputs.paths import file_identity
from ..inputs.source import Source


class Destination(NamedTuple):
    """Where the outputs of a run go, and in which format."""

    kind: Literal["folder", "file", "stdout", "in place"]
    path: str = ""
    extension: str | None = None  # it converts an input that has another format
    parents: bool = False  # whether an input's whole path is recreated below the folder

    @classmethod
    def parse(
        cls, path: str, one_input: bool, to: str | None = None, parents: bool = False
    ) -> "Destination":
        """Decide whether a path means a folder, a file or stdout, and check that it can be used."""
        refuse_url(path)
        to_extension = parse_extension(to) if to else None
        path_extension = extension_of(path)
        path = _resolve_parent_references(path)
        require(path, "the destination is empty; name a folder, a file, or -")

        if _names_folder(path, path_extension, one_input):
            _check_folder(path)
            return cls("folder", path, to_extension, parents)

        require(not parents, "--parents needs a folder to go to")
        if path == "-":
            require(one_input, "stdout takes one image; name a folder for several")
            return cls("stdout", path, to_extension)

        path_format = None if video_muxer(path) else _output_format(path, path_extension)
        require(one_input, f"{path}: several inputs need a folder to go to, not one file")
        if to_extension and format_for_extension(to_extension) != path_format:
            raise UsageError(f"{path}: its extension contradicts --to {to}")
        return cls("file", path, path_extension)

    @property
    def format(self) -> Format | None:
        """Return the format that was asked for, or None if each input keeps its own."""
        return format_for_extension(self.extension or "")

    def require_room_for(self, is_still: bool) -> None:
        """Raise ``UsageError`` if this names a video for a picture, or the reverse."""
        if self.kind == "file" and video_muxer(self.path):
            require(not is_still, f"{self.path}: only a video can be written as a video")
        elif self.kind == "file":
            require(is_still, f"{self.path}: a video is written as .mp4, .mov or .mkv")

    def output_for(self, source: Source) -> str:
        """Return the path that an input's result is written to."""
        if self.kind == "in place":
            if os.path.islink(source.path):  # the picture is to change, not the link to it
                return os.path.realpath(source.path)
            return source.path
        if self.kind != "folder":
            return _numbered(self.path, source.part)

        name = _make_relative(source.path) if self.parents else source.name
        if source.kind.is_still:
            extension = self.extension or forced_extension(name)
        else:
            extension = video_written_as(name) if source.kind.has_tones else None
        name = _with_extension(name, extension) if extension else name
        return os.path.join(self.path, _numbered(name, source.part))


def require_not_an_input(output: str, inputs: Iterable[str]) -> None:
    """Raise ``UsageError`` if an extra output, such as a plot, would replace a folder or input."""
    require(not os.path.isdir(output), f"{output}: this is a folder; name a file")
    identity = file_identity(os.path.realpath(output))
    if identity and identity in map(file_identity, inputs):
        raise UsageError(f"{output}: writing here would replace an input; choose another name")


def _resolve_parent_references(path: str) -> str:
    """Resolve the `..` in a path that does not exist yet.

    `new/..` leads nowhere until `new` is made, and so would slip past the check for inputs.
    """
    if os.pardir not in Path(path).parts or os.path.exists(path):
        return path
    folder, name = os.path.split(path)
    if name == os.pardir:
        return os.path.join(os.path.realpath(path), "")
    return os.path.join(os.path.realpath(folder), name)


def _names_folder(path: str, extension: str, one_input: bool) -> bool:
    """Tell whether a destination means a folder, which need not exist yet."""
    if path == "-":
        return False
    ends_with_separator = not os.path.basename(path)
    if ends_with_separator or os.path.isdir(path):
        return True
    if format_for_extension(extension):
        return False
    # With one input, an unknown extension is more likely a mistake than part of a folder's name.
    return not (extension and one_input)


def _check_folder(path: str) -> None:
    """Raise ``UsageError`` if something other than a folder already has this path."""
    without_separator = path.rstrip("/" + os.sep) or path
    if os.path.lexists(without_separator) and not os.path.isdir(path):
        raise UsageError(f"{path}: not a folder")


def _output_format(path: str, extension: str) -> Format:
    """Return the format that an output file's extension names, or raise ``UsageError``."""
    if format := format_for_extension(extension):
        return format
    remedy = (
        "a video can be .mp4, .mov or .mkv" if video_written_as(path) else "end a folder with /"
    )
    raise UsageError(f"{path}: histeq writes no '{extension}' files; {remedy}")


def _make_relative(path: str) -> str:
    """Return a path without the drive, root or `..` that would lead out of the output folder."""
    _, without_drive = os.path.splitdrive(os.path.normpath(path))
    separator = re.escape(os.sep)
    return re.sub(rf"^(?:{separator}|\.\.{separator})+", "", without_drive)


def _with_extension(name: str, extension: str) -> str:
    """Return a file name with another extension."""
    return name.removesuffix(_real_extension(name)) + extension


def _numbered(name: str, part: PartNumber | None) -> str:
    """Return a part's name, padded so that the parts sort. An only part keeps the plain name."""
    if part is None or part.total == 1:
        return name
    suffix = f"-{part.number:0{len(str(part.total))}}"
    return _with_extension(name, suffix + _real_extension(name))


def _real_extension(name: str) -> str:
    """Return a name's extension, or none for a name such as 1.2.3, as DICOM files have."""
    extension = split_extension(name)[1]
    return "" if extension.removeprefix(".").isdigit() else extension
