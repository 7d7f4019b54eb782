"""`histeq compare`"""

from dataclasses import replace
from functools import partial

from ..batch.destination import protect
from ..batch.discovery import absolute_path
from ..batch.evaluation import compare_file
from ..batch.executors import open_executor
from ..batch.reading import with_side_files
from ..errors import require
from ..formats.catalogue import extension_of
from ..methods.registry import plugin_problems
from ..methods.spec import parse_specs
from ..metrics.catalogue import DEFAULT_METRICS, METRICS
from . import console
from .arguments import choose_metrics, read_settings, read_sources, usable
from .compare_output import Scoreboard, enhance_command, sample
from .options import Compare

_VARIED = "auto,ls,ghe,bbhe,bhepl,qhelc,ahea,agcwd,clahe"


def run(options: Compare) -> int:
    sheet, report, base = options.sheet, options.report, read_settings(options)
    choices = parse_specs(options.methods or [_VARIED], options.param or ())
    rivals = [with_side_files(replace(base, choice=choice)) for choice in choices]
    keys, sort = choose_metrics(options, DEFAULT_METRICS, METRICS)
    if {"ambe", "psnr"} & set(keys) and not {"sd_gain", "cr"} & set(keys):
        keys += ("sd_gain",)  # doing nothing wins AMBE and PSNR, so they never stand alone
    files, unusable = usable(read_sources(options, options.paths or ()))
    require(not sheet or extension_of(sheet) == ".png", "--sheet writes a .png file")
    require(
        not report or extension_of(report) in (".html", ".htm"), "--report writes an .html file"
    )
    for product in filter(None, (sheet, report)):
        protect(product, files + [path for each in rivals for path in each.side_files])
    if "all" in ",".join(options.methods or ()).lower().split(","):
        for problem in plugin_problems():
            console.note(problem)

    board = Scoreboard(keys, sort, options.per_image, None if options.quiet else options.format)
    pictured = sample(len(files), for_report=bool(report)) if sheet or report else set()
    job = partial(compare_file, base, rivals, (*keys, "ambe", "contrast"))
    items = ((absolute_path(path), index in pictured) for index, path in enumerate(files))
    shared = [absolute_path(path) for path in files[:1]]
    with (
        open_executor(files, options.jobs, options.scheduler, shared) as executor,
        console.progress(len(files), "comparing") as step,
    ):
        for path, result in zip(files, executor.map(job, items), strict=True):
            board.add(path, result)
            step()
    board.end()

    if report:
        board.write_report(report, choices, partial(enhance_command, options))
    if sheet:
        board.write_sheet(sheet)
    return 1 if board.failed or unusable else 0
