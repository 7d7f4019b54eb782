"""Turns the shared options into the values that the floors below take, or into usage errors."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ..batch.discovery import Selection, Source, find_sources
from ..batch.executors import Workforce
from ..batch.path_lists import parse_path_list
from ..batch.reading import Reader
from ..errors import HisteqError, UsageError, explain, require
from ..formats.text import decode_text
from ..methods.choice import Choice
from ..metrics.catalogue import parse_metrics
from ..tone.curve_files import SavedCurve, parse_curve
from ..tone.enhancement import Recipe, window_at
from ..tone.options import Colour, Viewing, parse_window
from . import console


@contextmanager
def blame(option: str, path: str) -> Iterator[None]:
    """A file that an option names is part of the request, so a fault in it is wrong usage."""
    try:
        yield
    except (HisteqError, OSError) as error:
        raise UsageError(f"{option} {path}: {explain(error)}") from error


def make_workforce(jobs: int | None, scheduler: str | None = None) -> Workforce:
    require(jobs is None or 1 <= jobs <= 4096, "--jobs must be in 1..4096")
    require(not (jobs and scheduler), "--jobs has no meaning with --scheduler; the cluster decides")
    return Workforce(jobs, scheduler)


@dataclass
class Request:
    """How to read pictures, and the files that were read to set that up."""

    reader: Reader
    strength: float
    side_files: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        color: Colour | None,
        window: str,
        mask: str | None,
        ignore: float | None,
        max_pixels: int,
        strength: float = 1,
    ) -> "Request":
        require(max_pixels > 0, "--max-pixels must be 1 or more")
        viewing = Viewing(color or "luma", window_at(strength, parse_window(window)), ignore=ignore)
        if mask is None:
            return cls(Reader(viewing, max_pixels), strength)
        with blame("--mask", mask):
            viewing = replace(viewing, mask=Reader(viewing, max_pixels).mask(mask))
        return cls(Reader(viewing, max_pixels), strength, [mask])

    def recipe(self, choice: Choice) -> Recipe:
        """A parameter that names a picture reaches the method as that picture's histogram."""
        params = dict(choice.params)
        for name, path in choice.params.items():
            if choice.method.parameters[name].kind == "image":
                with blame(name, str(path)):
                    params[name] = self.reader.histogram(str(path))
                self.side_files.append(str(path))
        return Recipe(replace(choice, params=params), self.strength)


def require_one_of(paths: Sequence[str]) -> None:
    """A missing path fails like any bad file, unless all are missing, which is wrong usage."""
    if paths and not any(map(os.path.lexists, paths)):
        raise UsageError(f"{paths[0]}: no such file or folder")


def gather_sources(
    paths: Sequence[str],
    selection: Selection,
    files_from: str | None = None,
    null: bool = False,
    avoid: str = "",
) -> list[Source]:
    require(paths or files_from, "name at least one image or folder")
    require(files_from or not null, "-0 goes with --files-from")
    require("-" not in paths, "only enhance reads an image from stdin, and then no other")
    require_one_of(paths)
    listed = []
    if files_from:
        with (
            blame("--files-from", files_from),
            open(0 if files_from == "-" else files_from, "rb", closefd=files_from != "-") as file,
        ):
            listed = parse_path_list(file.read(), null)
    found = find_sources([*paths, *listed], selection, avoid)
    if (
        not found
        and not selection.recursive
        and find_sources(paths, selection._replace(recursive=True), avoid)
    ):
        console.note("all the images are in subfolders; add -r")
    return found


def load_curve(path: str) -> SavedCurve:
    with blame("--curve", path), open(path, "rb") as file:
        return parse_curve(decode_text(file.read()))


def choose_metrics(
    listed: str | None, sort: str | None, default: tuple[str, ...], offered: Iterable[str]
) -> tuple[tuple[str, ...], str | None]:
    """The columns, which include the one to sort by, and that one's key."""
    keys = parse_metrics(listed.split(","), offered) if listed else default
    order = parse_metrics([sort], offered) if sort else ()
    require(len(order) < 2, "--sort takes one metric")
    return tuple(dict.fromkeys(keys + order)), next(iter(order), None)
