"""`histeq compare` scores methods side by side."""

import os
from dataclasses import replace
from functools import partial

from ..batch.evaluation import FileToCompare, compare_file
from ..batch.executors import Failure, open_executor
from ..batch.inputs.discovery import Selection
from ..batch.inputs.pairs import pair_up
from ..batch.inputs.paths import absolute_path
from ..batch.inputs.source import Source
from ..batch.plan.destination import require_not_an_input
from ..comparison.gallery import Gallery
from ..errors import require
from ..formats.catalogue import extension_of
from ..methods.registry import plugin_problems
from ..methods.spec import parse_specs
from ..metrics.catalogue import DEFAULT_METRICS, METRICS, REFERENCE_METRICS, parse_metrics
from . import console
from .arguments import (
    choose_metrics,
    gather_sources,
    pass_on_advice,
    read_request,
    read_sources,
    report_unpaired,
    report_unusable,
)
from .compare_output import Scoreboard, picks_command
from .options import Compare
from .products import DRAWING_EXTENSIONS

_DEFAULT_METHODS = "auto,ls,ghe,bbhe,bhepl,qhelc,ahea,agcwd,clahe,restore,relight"
_PLOTTED_METRICS = ("ambe", "contrast")  # the report needs these, whatever the table shows
_SHEET_CANDIDATES = 2  # the sheet is of the first file, or of the second if that one fails


def run(options: Compare) -> int:
    request = read_request(options)
    specs = parse_specs(options.methods or [_DEFAULT_METHODS], options.param or ())
    candidates = [
        replace(request, settings=replace(request.settings, spec=spec)).with_references()
        for spec in specs
    ]
    pass_on_advice(specs)
    keys, sort = _choose_columns(options)
    sources = read_sources(options, options.paths or (), avoid=options.reference or "")
    files, unusable = report_unusable(sources)
    references: dict[str, str] = {}
    if options.reference is not None:
        references = _find_references([each for each in sources if not each.problem], options)
        files, unusable = list(references), len(sources) - len(references)
    option_files = [path for each in candidates for path in each.option_files]
    _check_products(options, [*files, *references.values(), *option_files])
    if "all" in ",".join(options.methods or ()).lower().split(","):
        for problem in plugin_problems():
            console.note(problem)

    gallery = Gallery(files) if options.report else None
    board = Scoreboard(keys, sort, options, references)
    settings = [candidate.settings for candidate in candidates]
    job = partial(compare_file, request, settings, (*keys, *_PLOTTED_METRICS))
    items = (
        FileToCompare(
            absolute_path(path),
            for_sheet=bool(options.sheet) and index < _SHEET_CANDIDATES,
            allowance=gallery.allowance(index) if gallery else 0,
            reference=absolute_path(references[path]) if references else None,
        )
        for index, path in enumerate(files)
    )
    shared_paths = [absolute_path(path) for path in files[:1]]
    with (
        open_executor(files, options.jobs, options.scheduler, shared_paths) as executor,
        console.progress(len(files), "comparing") as step,
    ):
        for path, result in zip(files, executor.map(job, items), strict=True):
            board.add(path, result)
            if gallery:
                gallery.add(path, None if isinstance(result, Failure) else result.entry)
            step()
    board.end()

    if options.report and gallery:
        board.write_report(
            options.report, gallery, specs, picks_command(options, files), options.strength
        )
    if options.sheet:
        board.write_sheet(options.sheet)
    return 1 if board.failed or unusable else 0


def _choose_columns(options: Compare) -> tuple[tuple[str, ...], str | None]:
    """Return the keys of the metrics to show, and the key to sort by."""
    if options.grid is not None:
        require(
            not (options.metrics or options.per_image),
            "--grid takes the place of --metrics and --per-image",
        )
        keys, sort = choose_metrics(
            options, parse_metrics(options.grid.split(","), METRICS), METRICS
        )
        require(len(keys) == 1, "--grid shows one metric, and can be sorted only by that")
        return keys, sort
    if options.reference is not None:
        return choose_metrics(options, REFERENCE_METRICS, METRICS)

    keys, sort = choose_metrics(options, DEFAULT_METRICS, METRICS)
    is_authors_choice = options.metrics and options.format in ("markdown", "latex")
    if {"ambe", "psnr"} & set(keys) and not {"sd_gain", "cr"} & set(keys) and not is_authors_choice:
        keys += ("sd_gain",)  # doing nothing wins AMBE and PSNR, so they seldom stand alone
    return keys, sort


def _find_references(sources: list[Source], options: Compare) -> dict[str, str]:
    """Return the path of each input's ground truth, and report the inputs that have none."""
    folder = options.reference or ""
    require(os.path.exists(folder), f"--reference {folder}: no such file or folder")
    if not os.path.isdir(folder):
        require(len(sources) == 1, f"--reference {folder}: name a folder for several pictures")
        return {sources[0].path: folder}

    truths = gather_sources([folder], Selection(recursive=True))
    references = dict(pair_up(sources, truths)[0])
    require(references, f"--reference {folder}: no file in it has the name of an input")
    report_unpaired(source for source in sources if source.path not in references)
    return references


def _check_products(options: Compare, inputs: list[str]) -> None:
    sheet, report = options.sheet, options.report
    require(
        not sheet or extension_of(sheet) in DRAWING_EXTENSIONS, "--sheet writes a .png or .pdf file"
    )
    require(
        not report or extension_of(report) in (".html", ".htm"), "--report writes an .html file"
    )
    for product in filter(None, (sheet, report)):
        require_not_an_input(product, inputs)
