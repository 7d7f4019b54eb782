"""`histeq compare`"""

from typing import Annotated

from typer import Option

from ..batch.discovery import Selection, anchored
from ..batch.plan import protect
from ..errors import require
from ..formats.catalogue import DEFAULT_MAX_PIXELS
from . import options as shared
from .options import METHOD, RESULTS, complete_method

_VARIED = "auto,ls,ghe,bbhe,bhepl,qhelc,ahea,agcwd,clahe"

# fmt: off
Methods = Annotated[list[str] | None, Option(
    "-m", "--method", metavar="LIST", help="Such as ls,qhelc:gamma=1, or all. Default: a few.",
    autocompletion=complete_method, rich_help_panel=METHOD)]
Sheet = Annotated[str | None, Option(
    metavar="FILE.png", help="Draw a contact sheet of the first image.", rich_help_panel=RESULTS)]
Report = Annotated[str | None, Option(
    metavar="FILE.html", help="Write an interactive page.", rich_help_panel=RESULTS)]
# fmt: on


def compare(
    paths: shared.Sources = None,
    methods: Methods = None,
    param: shared.Parameters = None,
    strength: shared.Strength = 1,
    color: shared.Color = None,
    window: shared.Window = "auto",
    mask: shared.Mask = None,
    ignore: shared.Ignore = None,
    recursive: shared.Recursive = False,
    include: shared.Include = None,
    exclude: shared.Exclude = None,
    files_from: shared.FilesFrom = None,
    null: shared.Null = False,
    max_pixels: shared.MaxPixels = DEFAULT_MAX_PIXELS,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    metrics: shared.Metrics = None,
    per_image: shared.PerImage = False,
    sort: shared.Sort = None,
    sheet: Sheet = None,
    report: Report = None,
    format: shared.Format = "table",
    quiet: shared.Quiet = False,
) -> int:
    """Score methods side by side. Writes no enhanced files."""
    from ..batch.evaluation import CompareJob
    from ..methods.choice import parse_choices
    from ..metrics.catalogue import DEFAULT_METRICS, METRICS
    from . import console
    from .arguments import Request, choose_metrics, gather_sources, make_workforce
    from .compare_output import Scoreboard, enhance_command, sample

    console.begin(quiet)
    request = Request.of(color, window, mask, ignore, max_pixels, strength)
    recipes = [request.recipe(each) for each in parse_choices(methods or [_VARIED], param or ())]
    keys, sort = choose_metrics(metrics, sort, DEFAULT_METRICS, METRICS)
    if {"ambe", "psnr"} & set(keys) and not {"sd_gain", "cr"} & set(keys):
        keys += ("sd_gain",)  # doing nothing wins AMBE and PSNR, so they never stand alone
    workforce = make_workforce(jobs, scheduler)
    sources = gather_sources(paths or (), Selection(recursive, include, exclude), files_from, null)
    files = [source.path for source in sources]
    require(not sheet or sheet.lower().endswith(".png"), "--sheet writes a .png file")
    require(
        not report or report.lower().endswith((".html", ".htm")), "--report writes an .html file"
    )
    for product in filter(None, (sheet, report)):
        protect(product, files + request.side_files)
    if "all" in ",".join(methods or ()).lower().split(","):
        console.note_plugin_problems()

    board = Scoreboard(keys, sort, per_image, None if quiet else format)
    pictured = sample(len(files), for_report=bool(report)) if sheet or report else set()
    job = CompareJob(request.reader, recipes, (*keys, "ambe", "contrast"))
    orders = ((anchored(path), index in pictured) for index, path in enumerate(files))
    with (
        workforce.open(len(files), [anchored(path) for path in files[:1]]) as executor,
        console.progress(len(files)) as step,
    ):
        for path, result in zip(files, executor.map(job, orders), strict=True):
            board.add(path, result)
            step()
    board.end()

    if report:
        settings = {"strength": strength != 1 and strength, "color": color, "mask": mask}
        settings |= {"window": window != "auto" and window, "ignore": ignore}
        finding = {"include": include, "exclude": exclude}
        command = enhance_command([] if files_from else paths or [], recursive, settings, finding)
        board.write_report(
            report, {r.choice.label: r.choice.method.summary for r in recipes}, command
        )
    if sheet:
        board.write_sheet(sheet)
    return 1 if board.failed else 0
