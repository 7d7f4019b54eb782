"""The options that subcommands share, each defined once."""

from collections.abc import Iterator
from typing import Annotated

import typer
from typer import Option

from ..errors import UsageError
from ..formats.catalogue import FORMATS
from ..metrics.catalogue import METRICS
from ..report.tables import TableFormat
from ..tone.options import Colour

METHOD, PIXELS, INPUTS, OUTPUT, SEQUENCES, RUNNING, RESULTS = (
    "Method",
    "Pixels",
    "Inputs",
    "Output",
    "Sequences",
    "Running",
    "Results",
)


def _after_comma(incomplete: str, choices: dict[str, str]) -> Iterator[tuple[str, str]]:
    done, comma, last = incomplete.rpartition(",")
    for name, about in choices.items():
        if name.startswith(last.lower()):
            yield done + comma + name, about


def complete_method(incomplete: str) -> Iterator[tuple[str, str]]:
    start, colon, _ = incomplete.rpartition(":")
    if colon and "," not in incomplete[len(start) :]:
        offers = _parameters_of([start.rpartition(",")[2].partition(":")[0]])
        whole = ((f"{start}:{offer}", about) for offer, about in offers.items())
        return (offer for offer in whole if offer[0].startswith(incomplete))
    from ..methods.registry import all_methods

    return _after_comma(incomplete, {each.name: each.summary for each in all_methods()})


def _complete_parameter(ctx: typer.Context, incomplete: str) -> Iterator[tuple[str, str]]:
    named = ctx.params.get("method") or ctx.params.get("methods") or "all"
    return _after_comma(incomplete, _parameters_of([named] if isinstance(named, str) else named))


def _parameters_of(methods: list[str]) -> dict[str, str]:
    from ..methods.choice import parse_choices

    try:
        chosen = parse_choices(methods)
    except UsageError:
        return {}
    return {
        f"{parameter.name}={value}": parameter.about.help
        for choice in chosen
        for parameter in choice.method.parameters.values()
        for value in parameter.choices or [""]
    }


def complete_format(incomplete: str) -> Iterator[tuple[str, str]]:
    names = {extension[1:]: f.name for f in FORMATS.values() for extension in f.extensions}
    return _after_comma(incomplete, names)


def _complete_metric(incomplete: str) -> Iterator[tuple[str, str]]:
    return _after_comma(incomplete, {key: metric.title for key, metric in METRICS.items()})


# fmt: off
Sources = Annotated[list[str] | None, typer.Argument(
    metavar="SRC...", help="Image files and folders.", show_default=False)]

Method = Annotated[str | None, Option(
    "-m", "--method", metavar="NAME", help="bhepl by default; see histeq methods.",
    autocompletion=complete_method, rich_help_panel=METHOD)]
Parameters = Annotated[list[str] | None, Option(
    "-p", "--param", metavar="NAME=VALUE", help="Repeatable. Or inline: -m qhelc:gamma=0.01",
    autocompletion=_complete_parameter, rich_help_panel=METHOD)]
Strength = Annotated[float, Option(
    metavar="0..1", help="Blend the curve with no change.", rich_help_panel=METHOD)]

Color = Annotated[Colour | None, Option(
    metavar="MODE", help="luma (default), value (HSV) or rgb (each alone).",
    case_sensitive=False, rich_help_panel=PIXELS)]
Window = Annotated[str, Option(
    metavar="RANGE", help="Of deep data: auto, full, data or LO:HI.", rich_help_panel=PIXELS)]
Mask = Annotated[str | None, Option(
    metavar="FILE", help="Leave out the pixels that are black in it.", rich_help_panel=PIXELS)]
Ignore = Annotated[float | None, Option(
    metavar="VALUE", help="Leave out the pixels of this value.", rich_help_panel=PIXELS)]

Recursive = Annotated[bool, Option(
    "-r", "--recursive", help="Go into subfolders.", rich_help_panel=INPUTS)]
Include = Annotated[list[str] | None, Option(
    metavar="GLOB", help="Only files that match. Repeatable.", rich_help_panel=INPUTS)]
Exclude = Annotated[list[str] | None, Option(
    metavar="GLOB", help="No files or folders that match.", rich_help_panel=INPUTS)]
FilesFrom = Annotated[str | None, Option(
    metavar="FILE", help="A list of paths; - for stdin.", rich_help_panel=INPUTS)]
Null = Annotated[bool, Option(
    "-0", "--null", help="The list is from find -print0.", rich_help_panel=INPUTS)]
MaxPixels = Annotated[int, Option(
    metavar="N", help="Refuse larger files.", rich_help_panel=INPUTS)]

Jobs = Annotated[int | None, Option(
    "-j", "--jobs", metavar="N", help="Cores to use; all by default.", rich_help_panel=RUNNING)]
Scheduler = Annotated[str | None, Option(
    metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel=RUNNING)]

Metrics = Annotated[str | None, Option(
    metavar="LIST", help=f"all, or some of: {', '.join(METRICS)}.",
    autocompletion=_complete_metric, rich_help_panel=RESULTS)]
Sort = Annotated[str | None, Option(
    metavar="METRIC", help="Best first.", autocompletion=_complete_metric, rich_help_panel=RESULTS)]
PerImage = Annotated[bool, Option(
    "--per-image", help="Rows for every image.", rich_help_panel=RESULTS)]
Format = Annotated[TableFormat, Option(
    metavar="NAME", help="table, csv, jsonl, markdown or latex.", case_sensitive=False,
    rich_help_panel=RESULTS)]
Quiet = Annotated[bool, Option(
    "-q", "--quiet", help="Print nothing but errors.", rich_help_panel=RESULTS)]
# fmt: on
