"""`histeq compare` scores methods side by side."""

from dataclasses import replace
from functools import partial

from ..batch.executors import Failure, open_executor
from ..batch.inputs.discovery import absolute_path
from ..batch.jobs.evaluation import FileToCompare, compare_file
from ..batch.outputs.destination import require_not_an_input
from ..comparison.gallery import Gallery
from ..errors import require
from ..formats.catalogue import extension_of
from ..methods.registry import plugin_problems
from ..methods.spec import parse_specs
from ..metrics.catalogue import DEFAULT_METRICS, METRICS
from . import console
from .arguments import choose_metrics, read_request, read_sources, report_unusable
from .compare_output import Scoreboard, picks_command
from .options import Compare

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
    keys, sort = choose_metrics(options, DEFAULT_METRICS, METRICS)
    if {"ambe", "psnr"} & set(keys) and not {"sd_gain", "cr"} & set(keys):
        keys += ("sd_gain",)  # doing nothing wins AMBE and PSNR, so they never stand alone
    files, unusable = report_unusable(read_sources(options, options.paths or ()))
    _check_products(options, files + [path for each in candidates for path in each.option_files])
    if "all" in ",".join(options.methods or ()).lower().split(","):
        for problem in plugin_problems():
            console.note(problem)

    gallery = Gallery(files) if options.report else None
    board = Scoreboard(keys, sort, options.per_image, None if options.quiet else options.format)
    settings = [candidate.settings for candidate in candidates]
    job = partial(compare_file, request, settings, (*keys, *_PLOTTED_METRICS))
    items = (
        FileToCompare(
            absolute_path(path),
            for_sheet=bool(options.sheet) and index < _SHEET_CANDIDATES,
            allowance=gallery.allowance(index) if gallery else 0,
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


def _check_products(options: Compare, inputs: list[str]) -> None:
    sheet, report = options.sheet, options.report
    require(not sheet or extension_of(sheet) == ".png", "--sheet writes a .png file")
    require(
        not report or extension_of(report) in (".html", ".htm"), "--report writes an .html file"
    )
    for product in filter(None, (sheet, report)):
        require_not_an_input(product, inputs)
