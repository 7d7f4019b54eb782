"""`histeq metrics`"""

import os
from typing import Annotated

import typer

from ..batch.discovery import Selection
from ..errors import require
from ..formats.catalogue import DEFAULT_MAX_PIXELS
from ..metrics.catalogue import DEFAULT_METRICS, OF_A_PAIR, OF_ONE_PICTURE
from ..report.rows import Column, Means, Row, best_first, metric_columns
from ..report.tables import FOR_MACHINES, SMALL_BATCH, open_table
from . import console
from . import options as shared

# fmt: off
Original = Annotated[str, typer.Argument(
    metavar="ORIGINAL", help="An image or a folder.", show_default=False)]
Enhanced = Annotated[str | None, typer.Argument(
    metavar="[ENHANCED]", help="Its counterpart, if any.", show_default=False)]
# fmt: on


def metrics(
    original: Original,
    enhanced: Enhanced = None,
    color: shared.Color = None,
    window: shared.Window = "auto",
    mask: shared.Mask = None,
    ignore: shared.Ignore = None,
    recursive: shared.Recursive = False,
    include: shared.Include = None,
    exclude: shared.Exclude = None,
    max_pixels: shared.MaxPixels = DEFAULT_MAX_PIXELS,
    jobs: shared.Jobs = None,
    metrics: shared.Metrics = None,
    per_image: shared.PerImage = False,
    sort: shared.Sort = None,
    format: shared.Format = "table",
    quiet: shared.Quiet = False,
) -> int:
    """Score enhanced images against their originals, or describe images alone."""
    from ..batch.evaluation import MetricsJob
    from ..batch.executors import Failure
    from .arguments import Request, choose_metrics, make_workforce

    console.begin(quiet)
    if enhanced is None:
        keys, sort = choose_metrics(metrics, sort, OF_ONE_PICTURE[:3], OF_ONE_PICTURE)
    else:
        keys, sort = choose_metrics(metrics, sort, DEFAULT_METRICS, OF_A_PAIR)
    job = MetricsJob(Request.of(color, window, mask, ignore, max_pixels).reader, keys)
    workforce = make_workforce(jobs)
    pairs, failed = _pairs(original, enhanced, Selection(recursive, include, exclude))

    labels = [Column("input", "File")] + [Column("output", "Enhanced")] * bool(
        enhanced and format in FOR_MACHINES
    )
    table = open_table(None if quiet else format, labels + metric_columns(keys), console.results())
    listed = format != "table" or per_image or sort or len(pairs) <= SMALL_BATCH
    means, scored = Means(), 0
    held: list[Row] = []
    with workforce.open(len(pairs)) as executor, console.progress(len(pairs)) as step:
        for (path, partner), result in zip(pairs, executor.map(job, pairs), strict=True):
            step()
            if isinstance(result, Failure):
                failed += 1
                console.error(result.cause, path if path == partner else f"{path} and {partner}")
                continue
            scored += 1
            means.add(result.scores)
            for text in result.notes:
                console.note(text, path)
            if listed:
                (held.append if sort else table.add)(
                    {"input": path, "output": partner, **result.scores}
                )
    for row in best_first(held, sort):
        table.add(row)
    if scored > 1 and format not in FOR_MACHINES:
        table.rule()
        table.add({"input": f"Mean of {scored:,}", **means.scores})
    table.end(f"{scored:,} scored, {failed:,} failed")
    return 1 if failed else 0


def _pairs(
    original: str, enhanced: str | None, selection: Selection
) -> tuple[list[tuple[str, str]], int]:
    """The files to score against each other, and how many were named as having no partner."""
    from ..batch.evaluation import pair_up
    from .arguments import gather_sources

    if enhanced is None:
        return [(each.path, each.path) for each in gather_sources([original], selection)], 0
    theirs = gather_sources([enhanced], Selection(recursive=True), avoid=original)
    # An enhanced folder that has subfolders came from a recursive run.
    nested = selection.recursive or any(os.sep in source.name for source in theirs)
    ours = gather_sources([original], selection._replace(recursive=nested), avoid=enhanced)
    require(os.path.isdir(original) == os.path.isdir(enhanced), "give two files or two folders")
    if not os.path.isdir(original):
        return [(original, enhanced)], 0
    pairs, unpaired = pair_up(ours, theirs)
    if selection.include or selection.exclude:  # the globs choose among the originals
        chosen = set(ours)
        unpaired = [source for source in unpaired if source in chosen]
    for source in unpaired:
        console.error(
            source.problem or "unpaired: the other folder has no one file to match it", source.path
        )
    return pairs, len(unpaired)
