"""Say what an input is."""

import os
from dataclasses import dataclass
from typing import NamedTuple

from ...formats.provenance import PartNumber
from ..picks.pick import Pick
from .file_types import is_video

PIPE = "-"  # as an input it is stdin, and as an output stdout


class Kind(NamedTuple):
    """What a batch needs to know of a kind of input. The rest is its handler's business."""

    handler: str  # see `handlers/choice.py`
    has_tones: bool  # it is given a method, and scored
    is_still: bool = False  # it has sidecars, can be converted or split, and can be one frame
    runs_alone: bool = False  # it is a long job that keeps every core busy


PICTURE = Kind("picture", has_tones=True, is_still=True)
VIDEO = Kind("video", has_tones=True, runs_alone=True)
OTHER = Kind("copy", has_tones=False)


@dataclass(frozen=True, slots=True)
class Source:
    """One input, together with the reason why it cannot be read, if one is known."""

    path: str
    root_length: int  # the length of the prefix of ``path`` that the output folder replaces
    problem: str = ""
    part: PartNumber | None = None  # under `--split`, a file is a source for each of its parts
    pick: Pick | None = None  # under `--picks`, its own method, if it is listed
    kind: Kind = PICTURE

    @classmethod
    def named(cls, path: str, problem: str = "") -> "Source":
        """Return the source for a file that was named directly, and not found in a folder."""
        root_length = len(path) - len(os.path.basename(path))
        return cls(path, root_length, problem, kind=VIDEO if is_video(path) else PICTURE)

    @property
    def name(self) -> str:
        """Return the path that the file has below the output folder."""
        return self.path[self.root_length :]
