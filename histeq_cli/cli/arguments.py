"""Turn the shared options into the values that the other packages take, or into usage errors."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar, cast

from ..batch.inputs.discovery import (
    Selection,
    find_sources,
    leaves_out_subfolders,
)
from ..batch.inputs.file_types import is_segmentation_file
from ..batch.inputs.source import OTHER, Source
from ..batch.outputs.backups import BACKUP_NAME
from ..batch.request import Request
from ..errors import UsageError, as_usage_error, require
from ..formats.identification import SEGMENTATION_REASON
from ..methods.spec import MethodSpec, parse_spec, parse_spec_with_defaults
from ..metrics.catalogue import parse_metrics
from ..tone.settings import DEFAULT_METHOD, Settings
from ..tone.windows.rule import parse_window
from . import console, hints
from .options import Compare, Curve, Enhance, Inputs, Metrics, Scoring

Value = TypeVar("Value")

_MOST_JOBS = 4096


def read_request(options: Enhance | Compare | Curve | Metrics) -> Request:
    """Check the options that the commands share, and read the files that they name."""
    require(
        options.jobs is None or 1 <= options.jobs <= _MOST_JOBS,
        f"--jobs must be in 1..{_MOST_JOBS}",
    )
    require(
        not (options.jobs and getattr(options, "scheduler", None)),
        "--jobs has no meaning with --scheduler; the cluster decides",
    )
    settings = from_options(
        Settings,
        options,
        spec=_method_spec(options),
        colour=options.color,
        window=parse_window(options.window),
        mask=None,
    )
    pass_on_advice([settings.spec])
    request = from_options(Request, options, settings=settings, metrics=())
    return request.with_mask(options.mask).with_references()


def from_options(kind: type[Value], options: object, **converted: object) -> Value:
    """Make a dataclass whose fields take the options of the same names, or ``converted``."""
    names = [field.name for field in fields(cast(Any, kind)) if hasattr(options, field.name)]
    return kind(**{name: getattr(options, name) for name in names} | converted)


def _method_spec(options: object) -> MethodSpec:
    if not isinstance(options, Enhance | Curve):
        return parse_spec(DEFAULT_METHOD)
    *earlier, method = options.method or [DEFAULT_METHOD]
    if earlier:
        console.note(f"only the last -m counts, which is {method}; histeq compare tries several")
    if isinstance(options, Enhance) and options.picks is not None:  # -p may be meant for a pick
        return parse_spec_with_defaults(method or DEFAULT_METHOD, options.param or ())
    return parse_spec(method or DEFAULT_METHOD, options.param or ())


def selection_of(options: Inputs) -> Selection:
    return Selection(options.recursive, options.include, options.exclude)


def require_any_to_exist(paths: Sequence[str]) -> None:
    """Raise a usage error if all the paths are missing. One missing path fails as a bad file."""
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
        from ..batch.inputs.path_lists import read_path_list

        with (
            as_usage_error("--files-from", name),
            open(0 if name == "-" else name, "rb", closefd=name != "-") as file,
        ):
            listed = read_path_list(file, options.null)
    selection = selection_of(options)
    if isinstance(options, Enhance):
        selection = selection._replace(videos_in_folders=options.videos, takes_named_videos=True)
        if not options.in_place:
            selection = selection._replace(others="all" if options.copy_others else "in folders")
    return gather_sources(paths, selection, avoid, listed)


def gather_sources(
    paths: Sequence[str], selection: Selection, avoid: str = "", listed: Sequence[str] = ()
) -> list[Source]:
    require("-" not in paths, "only enhance reads an image from stdin, and then no other")
    require_any_to_exist(paths)
    found = []
    for source in find_sources(paths, selection, avoid, listed):
        if not source.kind.has_tones or not is_segmentation_file(source.path):
            found.append(source)
        elif selection.others == "all":
            found.append(replace(source, kind=OTHER))
        else:
            console.note(f"passed over, as {SEGMENTATION_REASON}", source.path)
    for path in filter(BACKUP_NAME.fullmatch, paths):
        console.note("passed over, as it is a backup; rename it to use it", path)
    if selection.include and not found:
        console.note("no file matches --include; it must fit a file's name or the relative path")
    is_worth_a_look = not (selection.recursive or console.is_quiet())
    if is_worth_a_look and leaves_out_subfolders(paths, selection, avoid):
        console.note("images in subfolders are left out; add -r to take them too")
    return found


def report_unusable(sources: list[Source]) -> tuple[list[str], int]:
    """Report the sources that have a problem. Return the others' paths, and how many failed."""
    for source in sources:
        if source.problem:
            console.error(source.problem, source.path)
    paths = [source.path for source in sources if not source.problem]
    return paths, len(sources) - len(paths)


def report_unpaired(sources: Iterable[Source]) -> None:
    for source in sources:
        problem = source.problem or "unpaired: the other folder has no one file to match it"
        console.error(problem, source.path)


def pass_on_advice(specs: Iterable[MethodSpec]) -> None:
    for advice in dict.fromkeys(spec.advice for spec in specs if spec.advice):
        console.note(advice)


def choose_metrics(
    options: Scoring, default: tuple[str, ...], offered: Iterable[str]
) -> tuple[tuple[str, ...], str | None]:
    """Return the keys of the columns, and the key of the one among them to sort by."""
    keys = parse_metrics(options.metrics.split(","), offered) if options.metrics else default
    order = parse_metrics([options.sort], offered) if options.sort else ()
    require(len(order) < 2, "--sort takes one metric")
    return tuple(dict.fromkeys(keys + order)), next(iter(order), None)
