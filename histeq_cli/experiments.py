"""Offer `compare` to Python: a paper's experiment, with its table and its figure, in one call."""

import io
import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Literal

from numpy.typing import NDArray

from .batch.commit import save
from .batch.evaluation import Comparison, FileToCompare
from .batch.experiment import compare_each, specs_of
from .batch.outputs.changes import Content, FileChange
from .batch.request import Request
from .comparison.preview import Crop
from .comparison.spoiling import SPOILINGS, unspoiled
from .errors import HisteqError, require
from .formats.catalogue import extension_of
from .methods.declaration import Method
from .methods.original import original
from .metrics.catalogue import DEFAULT_METRICS, METRICS, parse_metrics, with_counterweight
from .report.rows import metric_columns
from .report.scoreboard import Layout, Scoreboard
from .report.tables import TableFormat
from .tone.settings import Settings
from .tone.windows.rule import parse_window

PathArgument = str | os.PathLike[str]
Picture = NDArray[Any] | PathArgument

_TABLE_FORMATS: dict[str, TableFormat] = {".tex": "latex", ".md": "markdown", ".csv": "csv"}
_SHEET_EXTENSIONS = (".pdf", ".svg", ".png")


def compare(
    images: Picture | Iterable[Picture] | Mapping[str, Picture],
    methods: str | Method | Iterable[str | Method],
    metrics: str | Iterable[str] = DEFAULT_METRICS,
    *,
    spoil: Literal["dark", "bright", "noisy"] | None = None,
    table: PathArgument | None = None,
    baseline: str | Method | None = None,
    sheet: PathArgument | None = None,
    crop: tuple[int, int, int, int] | None = None,
    strength: float = 1,
    color: str | None = None,
    window: str | tuple[float, float] = "auto",
    ignore: float | None = None,
) -> list[dict[str, object]]:
    """Do what ``histeq compare --per-image`` does, and return a row for each picture and method.

    A row has the keys "input", "method" and the metrics'. All the work is done in this process.

    Args:
        images: Arrays as for ``enhance``, files or folders. A row's "input" is the path, or for an
            array its place in the list. Give a dict to name them yourself.
        methods: Names, which may hold parameters and sweeps as after ``-m``, or declared functions.
            Add "original" for a row on the picture as it is.
        metrics: As for ``measure``. As in the command, "sd_gain" joins "ambe" or "psnr".
        spoil: "dark", "bright" or "noisy" spoils each picture, and scores against the unspoiled.
        table: A .tex, .md or .csv file, for each method's means and deviations.
        baseline: One of the methods, against which that table tests the others.
        sheet: A .pdf, .svg or .png file, for the first picture under every method.
        crop: The left, top, width and height of a detail that the sheet enlarges.
        strength, color, window, ignore: As for ``enhance``.

    Raises:
        UsageError: If an argument is wrong.
        HisteqError: If a file cannot be read or written, or a method fails.
    """
    listed = [methods] if isinstance(methods, str | Method) else list(methods)
    specs = {spec.label: spec for each in listed for spec in specs_of(each)}
    keys = parse_metrics(metrics, METRICS)
    keys = keys if spoil else with_counterweight(keys)
    label = baseline.name if isinstance(baseline, Method) else baseline
    table, sheet = (os.fspath(each or "") for each in (table, sheet))
    require(listed, "name at least one method")
    require(spoil in (None, *SPOILINGS), f"spoil is one of {', '.join(SPOILINGS)}")
    require(
        label in (None, original.name, *specs), f"the baseline {label} is not among the methods"
    )
    require(not table or extension_of(table) in _TABLE_FORMATS, "a table is .tex, .md or .csv")
    require(not sheet or extension_of(sheet) in _SHEET_EXTENSIONS, "a sheet is .pdf, .svg or .png")
    require(not crop or (min(crop) >= 0 and min(crop[2:]) > 0), "a crop lies within the picture")

    settings = Settings(strength=strength, colour=color, window=parse_window(window), ignore=ignore)
    first = FileToCompare("", bool(sheet), spoil=spoil, crop=Crop(*crop) if crop else None)
    found = list(compare_each(Request(settings), images, list(specs.values()), keys, first))
    if table:
        format, truth = _TABLE_FORMATS[extension_of(table)], unspoiled(spoil) if spoil else ""
        _write_table(table, found, Layout(keys, format, stats=True, baseline=label, truth=truth))
    if sheet:
        _write_sheet(sheet, found, keys)

    names = (name for each in listed if isinstance(each, str) for name in each.split(","))
    first_trial = 0 if original.name in names else 1
    return [
        {"input": name, "method": trial.label} | {key: trial.scores[key] for key in keys}
        for name, comparison in found
        for trial in comparison.trials[first_trial:]
    ]


def _write_table(path: str, found: list[tuple[object, Comparison]], layout: Layout) -> None:
    board = Scoreboard(layout, text := io.StringIO())
    for number, (_, comparison) in enumerate(found):
        board.add(str(number), comparison.scores)
    board.end()
    _save(path, text.getvalue().encode())


def _write_sheet(path: str, found: list[tuple[object, Comparison]], keys: tuple[str, ...]) -> None:
    from .report.figures.rendering import as_document
    from .report.figures.sheet import contact_sheet

    if not found or found[0][1].trials[0].pixels is None:
        raise HisteqError(f"{path}: there is no image to draw")
    name, comparison = found[0]
    title = os.path.basename(name) if isinstance(name, str) else ""
    draw = partial(contact_sheet, title, comparison.panels, metric_columns(keys))
    _save(path, as_document(draw, extension_of(path).removeprefix(".")))


def _save(path: str, content: bytes) -> None:
    """Write a file. A different one in its way is kept as a backup."""
    if failure := save([(FileChange(path), Content.of([content]))]).failure:
        raise HisteqError(failure.cause)
