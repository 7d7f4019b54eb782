"""`histeq metrics` scores files that exist."""

import os
from functools import partial

from ..batch.evaluation import measure_files
from ..batch.executors import Failure, open_executor
from ..batch.inputs.discovery import Selection
from ..batch.inputs.pairs import pair_up
from ..errors import require
from ..metrics.catalogue import DEFAULT_METRICS, PAIR_METRICS, SINGLE_IMAGE_METRICS, Means
from ..report.rows import Column, Row, best_first, metric_columns
from ..report.tables import MACHINE_READABLE, SMALL_BATCH, open_table
from . import console
from .arguments import choose_metrics, gather_sources, read_request, report_unpaired, selection_of
from .options import Metrics


def run(options: Metrics) -> int:
    enhanced, format = options.enhanced, options.format
    if enhanced is None:
        keys, sort = choose_metrics(options, SINGLE_IMAGE_METRICS[:3], SINGLE_IMAGE_METRICS)
    else:
        keys, sort = choose_metrics(options, DEFAULT_METRICS, PAIR_METRICS)
    job = partial(measure_files, read_request(options), keys)
    pairs, failed = _pairs(options.original, enhanced, selection_of(options))

    labels = [Column("input", "File")]
    if enhanced and format in MACHINE_READABLE:
        labels.append(Column("output", "Enhanced"))
    columns = labels + metric_columns(keys)
    table = open_table(None if options.quiet else format, columns, console.results())
    listed = format != "table" or options.per_image or sort or len(pairs) <= SMALL_BATCH
    means, scored = Means(), 0
    held: list[Row] = []
    with (
        open_executor([path for path, _ in pairs], options.jobs) as executor,
        console.progress(len(pairs), "scoring") as step,
    ):
        for (path, partner), result in zip(pairs, executor.map(job, pairs), strict=True):
            step()
            if isinstance(result, Failure):
                failed += 1
                console.error(result.cause, path if path == partner else f"{path} and {partner}")
                continue
            scored += 1
            scores, notes = result
            means.add(scores)
            for text in notes:
                console.note(text, path)
            if listed:
                (held.append if sort else table.add)({"input": path, "output": partner, **scores})
    for row in best_first(held, sort):
        table.add(row)
    if scored > 1 and format not in MACHINE_READABLE:
        table.rule()
        table.add({"input": f"Mean of {scored:,}", **means.scores})
    table.end(f"{scored:,} scored, {failed:,} failed")
    return 1 if failed else 0


def _pairs(
    original: str, enhanced: str | None, selection: Selection
) -> tuple[list[tuple[str, str]], int]:
    """Return the files to score against each other, and how many have no partner."""
    if enhanced is None:
        return [(each.path, each.path) for each in gather_sources([original], selection)], 0
    for path in (original, enhanced):
        is_pipe = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
        require(not is_pipe or path.startswith("/dev/"), f"{path}: not a file, but a pipe")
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
    report_unpaired(unpaired)
    return pairs, len(unpaired)
