"""Turns the shared options into the values that the floors below take, or into usage errors."""

import os
from collections.abc import Iterable, Sequence

from ..batch.backups import BACKUP
from ..batch.discovery import Selection, Source, find_sources, leaves_out_subfolders
from ..batch.path_lists import read_path_list
from ..batch.reading import with_side_files
from ..errors import UsageError, as_usage_error, require
from ..methods.spec import MethodSpec, parse_spec
from ..metrics.catalogue import parse_metrics
from ..tone.settings import Settings
from ..tone.window import parse_window
from . import console, hints
from .options import Compare, Curve, Enhance, Inputs, Metrics, Scoring


def read_settings(options: Enhance | Compare | Curve | Metrics) -> Settings:
    require(options.jobs is None or 1 <= options.jobs <= 4096, "--jobs must be in 1..4096")
    require(
        not (options.jobs and getattr(options, "scheduler", None)),
        "--jobs has no meaning with --scheduler; the cluster decides",
    )
    settings = Settings(
        _one_method(options),
        1 if isinstance(options, Metrics) else options.strength,
        options.color,
        parse_window(options.window),
        ignore=options.ignore,
        joint=isinstance(options, Enhance) and options.joint,
        smooth=options.smooth if isinstance(options, Enhance) else None,
        max_pixels=options.max_pixels,
    )
    return with_side_files(settings, options.mask)


def _one_method(options: object) -> MethodSpec:
    if isinstance(options, Enhance | Curve):
        return parse_spec(options.method or "bhepl", options.param or ())
    return parse_spec("bhepl")


def selection_of(options: Inputs) -> Selection:
    return Selection(options.recursive, options.include, options.exclude)


def require_one_of(paths: Sequence[str]) -> None:
    """A missing path fails like any bad file, unless all are missing, which is wrong usage."""
    if paths and not any(map(os.path.lexists, paths)):
        raise UsageError(f"{paths[0]}: no such file or folder")


def read_sources(
    options: Enhance | Compare | Curve, paths: Sequence[str], avoid: str = ""
) -> list[Source]:
    hints.refuse_method_as_path(paths)
    name, listed = options.files_from, []
    require(paths or name, "name at least one image or folder")
    require(name or not options.null, "-0 goes with --files-from")
    if name:
        with (
            as_usage_error("--files-from", name),
            open(0 if name == "-" else name, "rb", closefd=name != "-") as file,
        ):
            listed = read_path_list(file, options.null)
    return gather_sources(paths, selection_of(options), avoid, listed)


def gather_sources(
    paths: Sequence[str], selection: Selection, avoid: str = "", listed: Sequence[str] = ()
) -> list[Source]:
    require("-" not in paths, "only enhance reads an image from stdin, and then no other")
    require_one_of(paths)
    found = list(find_sources(paths, selection, avoid, listed))
    for path in filter(BACKUP.fullmatch, paths):
        console.note("passed over, as it is a backup; rename it to use it", path)
    if not (selection.recursive or console.is_quiet()) and leaves_out_subfolders(
        paths, selection, avoid
    ):
        console.note("images in subfolders are left out; add -r to take them too")
    return found


def usable(sources: list[Source]) -> tuple[list[str], int]:
    """The paths that are worth opening, and how many others have been reported."""
    for source in sources:
        if source.problem:
            console.error(source.problem, source.path)
    paths = [source.path for source in sources if not source.problem]
    return paths, len(sources) - len(paths)


def choose_metrics(
    options: Scoring, default: tuple[str, ...], offered: Iterable[str]
) -> tuple[tuple[str, ...], str | None]:
    """The columns, which include the one to sort by, and that one's key."""
    keys = parse_metrics(options.metrics.split(","), offered) if options.metrics else default
    order = parse_metrics([options.sort], offered) if options.sort else ()
    require(len(order) < 2, "--sort takes one metric")
    return tuple(dict.fromkeys(keys + order)), next(iter(order), None)
