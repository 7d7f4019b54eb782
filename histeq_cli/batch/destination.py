"""Where outputs go, as the user named it."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from ..errors import UsageError, require
from ..formats.catalogue import (
    VIDEO,
    Format,
    extension_of,
    forced_extension,
    format_for_extension,
    parse_extension,
)
from .discovery import Source, file_identity


class Destination(NamedTuple):
    kind: Literal["folder", "file", "stdout", "in place"]
    path: str = ""
    extension: str | None = None  # converts, if it names another format than the input's
    parents: bool = False  # a file's path below the folder is its whole path as it was given

    @classmethod
    def parse(
        cls, path: str, one_input: bool, to: str | None = None, parents: bool = False
    ) -> "Destination":
        extension = parse_extension(to) if to else None
        own, path = extension_of(path), _without_detours(path)
        require(path, "the destination is empty; name a folder, a file, or -")
        names_a_file = os.path.basename(path) and (format_for_extension(own) or (own and one_input))
        if path != "-" and (os.path.isdir(path) or not names_a_file):
            if os.path.lexists(path.rstrip("/" + os.sep) or path) and not os.path.isdir(path):
                raise UsageError(f"{path}: not a folder")
            return cls("folder", path, extension, parents)
        require(not parents, "--parents needs a folder to go to")
        if path == "-":
            require(one_input, "stdout takes one image; name a folder for several")
            return cls("stdout", path, extension)
        remedy = (
            VIDEO if own in (".mp4", ".mov", ".mkv", ".avi", ".webm") else "end a folder with /"
        )
        require(format_for_extension(own), f"{path}: histeq writes no '{own}' files; {remedy}")
        require(one_input, f"{path}: several inputs need a folder to go to, not one file")
        if extension and format_for_extension(extension) != format_for_extension(own):
            raise UsageError(f"{path}: its extension contradicts --to {to}")
        return cls("file", path, own)

    @property
    def format(self) -> Format | None:
        return format_for_extension(self.extension or "")

    def output_for(self, source: Source) -> str:
        if self.kind == "in place":  # the picture is to change, not a link to it
            return os.path.realpath(source.path) if os.path.islink(source.path) else source.path
        if self.kind != "folder":
            return self.path
        name = _held_inside(source.path) if self.parents else source.name
        if extension := self.extension or forced_extension(name):
            stem, old = os.path.splitext(name)
            name = (name if old[1:].isdigit() else stem) + extension  # DICOM is often named 1.2.3
        return os.path.join(self.path, name)


def _held_inside(path: str) -> str:
    """Without the root or the `..` that would lead out of the output folder."""
    return re.sub(
        rf"^(?:(?:\.\.)?{re.escape(os.sep)})+", "", os.path.splitdrive(os.path.normpath(path))[1]
    )


def _without_detours(path: str) -> str:
    """`new/..` leads nowhere until `new` is made, and would slip past the check for inputs."""
    if os.pardir not in Path(path).parts or os.path.exists(path):
        return path
    folder, name = os.path.split(path)
    if name == os.pardir:
        folder, name = path, ""
    return os.path.join(os.path.realpath(folder), name)


def protect(output: str, inputs: Iterable[str]) -> None:
    """For a side product, such as a plot, that must not land on anything that was read."""
    require(not os.path.isdir(output), f"{output}: this is a folder; name a file")
    if (there := file_identity(os.path.realpath(output))) and there in map(file_identity, inputs):
        raise UsageError(f"{output}: writing here would replace an input; choose another name")
