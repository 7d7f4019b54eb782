"""`histeq compare` scores methods side by side."""

import os
import re
from functools import partial

from ..batch.evaluation import FileToCompare, compare_file
from ..batch.executors import Failure, open_executor
from ..batch.inputs.discovery import Selection
from ..batch.inputs.pairs import pair_up
from ..batch.inputs.paths import absolute_path
from ..batch.inputs.source import Source
from ..batch.plan.destination import require_not_an_input
from ..comparison.gallery import Gallery
from ..comparison.preview import Crop
from ..comparison.spoiling import unspoiled
from ..errors import require
from ..formats.catalogue import extension_of
from ..methods.registry import plugin_problems
from ..methods.spec import MethodSpec, find_series, parse_spec_with_defaults, parse_specs
from ..metrics.catalogue import (
    DEFAULT_METRICS,
    METRICS,
    REFERENCE_METRICS,
    parse_metrics,
    with_counterweight,
)
from ..report.scoreboard import Layout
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
from .compare_output import Results, picks_command
from .options import Compare
from .products import DRAWING_EXTENSIONS

_DEFAULT_METHODS = "auto,ls,ghe,bbhe,bhepl,qhelc,ahea,agcwd,clahe,restore,relight"
_PLOTTED_METRICS = ("ambe", "contrast")  # the report needs these, whatever the table shows
_SHEET_CANDIDATES = 2  # the sheet is of the first file, or of the second if that one fails


def run(options: Compare) -> int:
    request = read_request(options)
    specs = parse_specs(options.methods or [_DEFAULT_METHODS], options.param or ())
    specs, baseline = _with_baseline(specs, options)
    candidates = [request.with_spec(spec) for spec in specs]
    pass_on_advice(specs)
    _check_options(options, specs)
    (keys, sort), crop = _choose_columns(options), _parse_crop(options.crop)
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
    layout = Layout(
        keys,
        None if options.quiet else options.format,
        sort,
        options.per_image,
        bool(options.grid),
        options.transpose,
        options.stats,
        baseline,
        unspoiled(options.spoil) if options.spoil else options.reference or "",
        references,
    )
    results = Results(layout)
    settings = [candidate.settings for candidate in candidates]
    job = partial(compare_file, request, settings, (*keys, *_PLOTTED_METRICS))
    items = (
        FileToCompare(
            absolute_path(path),
            for_sheet=bool(options.sheet) and index < _SHEET_CANDIDATES,
            allowance=gallery.allowance(index) if gallery else 0,
            reference=absolute_path(references[path]) if references else None,
            spoil=options.spoil,
            crop=crop,
        )
        for index, path in enumerate(files)
    )
    shared_paths = [absolute_path(path) for path in files[:1]]
    with (
        open_executor(files, options.jobs, options.scheduler, shared_paths) as executor,
        console.progress(len(files), "comparing") as step,
    ):
        for path, found in zip(files, executor.map(job, items), strict=True):
            results.add(path, found)
            if gallery:
                gallery.add(path, None if isinstance(found, Failure) else found.entry)
            step()
    results.end()

    if options.report and gallery:
        results.write_report(
            options.report, gallery, specs, picks_command(options, files), options.strength
        )
    if options.sheet:
        results.write_sheet(options.sheet)
    if options.plot:
        results.write_plot(options.plot, specs, files)
    return 1 if results.failed or unusable else 0


def _with_baseline(
    specs: list[MethodSpec], options: Compare
) -> tuple[list[MethodSpec], str | None]:
    """Return the methods with the baseline among them, and its label."""
    if options.baseline is None:
        return specs, None
    baseline = parse_spec_with_defaults(options.baseline, options.param or ())
    alike = [each for each in specs if (each.name, each.params) == (baseline.name, baseline.params)]
    if alike or baseline.name == "original":
        return specs, alike[0].label if alike else baseline.name
    return [*specs, baseline], baseline.label


def _check_options(options: Compare, specs: list[MethodSpec]) -> None:
    require(
        not ((options.stats or options.baseline) and (options.per_image or options.grid)),
        "--stats and --baseline are of means; leave out --per-image and --grid",
    )
    require(options.grid or not options.transpose, "--transpose goes with --grid")
    require(options.sheet or not options.crop, "--crop goes with --sheet")
    require(not (options.spoil and options.reference), "--spoil takes the place of --reference")
    require(
        not options.plot or find_series(specs),
        "--plot needs a sweep, as in -m qhelc:gamma=0..0.03/7",
    )


def _parse_crop(text: str | None) -> Crop | None:
    if text is None:
        return None
    is_valid = re.fullmatch(r"\s*[0-9]+\s*(,\s*[0-9]+\s*){3}", text)
    require(is_valid, f"--crop {text}: give X,Y,W,H in pixels, as in 120,80,64,64")
    crop = Crop(*map(int, text.split(",")))
    require(crop.width and crop.height, f"--crop {text}: its width and height must be 1 or more")
    return crop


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
    if options.reference is not None or options.spoil:
        return choose_metrics(options, REFERENCE_METRICS, METRICS)

    keys, sort = choose_metrics(options, DEFAULT_METRICS, METRICS)
    is_authors_choice = options.metrics and options.format in ("markdown", "latex")
    return keys if is_authors_choice else with_counterweight(keys), sort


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
    sheet, plot, report = options.sheet, options.plot, options.report
    for name, path in {"--sheet": sheet, "--plot": plot}.items():
        is_drawing = not path or extension_of(path) in DRAWING_EXTENSIONS
        require(is_drawing, f"{name} writes a .png or .pdf file, or .svg")
    require(not sheet or sheet != plot, "--sheet and --plot need a file each")
    require(
        not report or extension_of(report) in (".html", ".htm"), "--report writes an .html file"
    )
    for product in filter(None, (sheet, plot, report)):
        require_not_an_input(product, inputs)
