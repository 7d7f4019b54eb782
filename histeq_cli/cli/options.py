"""Declare the options. Each class is a group of them, and a command inherits its groups."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Literal

from typer import Argument, BadParameter, Option

from ..errors import UsageError
from ..metrics.catalogue import METRICS
from ..report.tables import TableFormat
from ..runtime.text import expand_home, parse_strength, refuse_url
from ..tone.colour import COLOUR_MODES
from . import completion

ColourName = Literal[*COLOUR_MODES]  # type: ignore[valid-type]


@contextmanager
def _as_bad_parameter() -> Iterator[None]:
    """Keep an error's own message, which Typer would drop from a `ValueError`."""
    try:
        yield
    except UsageError as error:
        raise BadParameter(str(error)) from error


# Help shows an argument's type by its parser's name.
def path(text: str) -> str:
    with _as_bad_parameter():
        refuse_url(text)
    return expand_home(text)


def share(text: str | float) -> float:
    with _as_bad_parameter():
        return parse_strength(text)


def word(text: str) -> str:
    return text


# fmt: off
class OneMethod:
    panel = "Method"
    method: Annotated[list[str] | None, Option(  # a list, so that a repeat is noticed
        "-m", "--method", metavar="NAME", help="bhepl by default; see histeq methods.",
        autocompletion=completion.method)] = None


class ManyMethods:
    panel = "Method"
    methods: Annotated[list[str] | None, Option(
        "-m", "--method", metavar="LIST",
        help="Such as ls,ghe, or all, or a sweep: qhelc:gamma=0..0.03/7. Default: a few.",
        autocompletion=completion.method)] = None


class Tuning:
    panel = "Method"
    param: Annotated[list[str] | None, Option(
        "-p", "--param", metavar="NAME=VALUE", help="Repeatable. Or inline: -m qhelc:gamma=0.01",
        autocompletion=completion.parameter)] = None
    strength: Annotated[float, Option(
        metavar="0..1", parser=share, help="Blend the result with the original; or as 50%.")] = 1


class Denoising:
    panel = "Method"
    denoise: Annotated[bool, Option(
        "--denoise", help="Keep a steep curve from raising noise and bands.")] = False


class Picking:
    panel = "Method"
    picks: Annotated[str | None, Option(
        metavar="FILE.csv", parser=path, help="A method for each listed picture.")] = None


class Pixels:
    panel = "Pixels"
    color: Annotated[ColourName | None, Option(
        metavar="MODE", case_sensitive=False,
        help=f"{', '.join(COLOUR_MODES)} (default: by method).")] = None
    window: Annotated[str, Option(
        metavar="RANGE", help="Of deep data: auto, full, data, LO:HI or 1%:99%.")] = "auto"
    mask: Annotated[str | None, Option(
        metavar="FILE", parser=path, help="Leave out the pixels that are black in it.")] = None
    ignore: Annotated[float | None, Option(
        metavar="VALUE", help="Leave out the pixels of this value.")] = None


class Inputs:
    panel = "Inputs"
    recursive: Annotated[bool, Option("-r", "--recursive", help="Go into subfolders.")] = False
    include: Annotated[list[str] | None, Option(
        metavar="GLOB", help="Only files that match. Repeatable.")] = None
    exclude: Annotated[list[str] | None, Option(
        metavar="GLOB", help="No files or folders that match.")] = None
    max_pixels: Annotated[int | None, Option(
        metavar="N", help="Refuse larger files; a billion by default.")] = None


class Sources:
    panel = "Inputs"
    paths: Annotated[list[str] | None, Argument(
        metavar="SRC...", parser=path, help="Image files and folders.", show_default=False)] = None
    files_from: Annotated[str | None, Option(
        metavar="FILE", parser=path, help="A list of paths; - for stdin.")] = None
    null: Annotated[bool, Option("-0", "--null", help="The list is from find -print0.")] = False


class Output:
    panel = "Output"
    output: Annotated[str | None, Option(
        "-o", "--output", metavar="DST", parser=path, help="In place of the last path.")] = None
    parents: Annotated[bool, Option("--parents", help="Keep each input's whole path.")] = False
    to: Annotated[str | None, Option(
        metavar="EXT", help="Convert to this format.", autocompletion=completion.format)] = None
    split: Annotated[bool, Option("--split", help="A file for each frame or stain.")] = False
    quality: Annotated[int | None, Option(
        metavar="1..100", help="Of lossy formats; by default, the input's.")] = None
    depth: Annotated[int | None, Option(
        metavar="8|16", help="Bits a sample; by default, the input's.")] = None
    smaller: Annotated[bool, Option("--smaller", help="Take longer, for smaller files.")] = False
    strip: Annotated[bool, Option("--strip", help="Drop the metadata.")] = False
    copy_others: Annotated[bool, Option(
        "--copy-others", help="Copy the files that are not pictures.")] = False
    keep_dates: Annotated[bool, Option(
        "--keep-dates", help="Give each output its input's date.")] = False


class Replacing:
    panel = "Existing files"
    update: Annotated[bool, Option("--update", help="Skip outputs that are up to date.")] = False
    no_clobber: Annotated[bool, Option("-n", "--no-clobber", help="Skip all that exist.")] = False
    overwrite: Annotated[bool, Option("--overwrite", help="Replace them with no backup.")] = False
    in_place: Annotated[bool, Option("--in-place", help="Replace the inputs; give no DST.")] = False
    backup: Annotated[bool, Option(
        "--backup", help="Keep all that is replaced, as NAME.~1~.")] = False


class Sequences:
    panel = "Sequences"
    per_frame: Annotated[bool, Option(
        "--per-frame", help="A curve for each frame of a file.")] = False
    joint: Annotated[bool, Option("--joint", help="One curve for all the inputs.")] = False
    curve: Annotated[str | None, Option(
        metavar="FILE", parser=path, help="Apply a saved curve.")] = None
    smooth: Annotated[int | None, Option(
        metavar="N", help="Average the curves over N frames.")] = None
    deflicker: Annotated[int | None, Option(
        metavar="N", help="First steady the exposure over N frames.")] = None
    videos: Annotated[bool, Option("--videos", help="Take the videos in folders too.")] = False


class Running:
    panel = "Running"
    dry_run: Annotated[bool, Option("--dry-run", help="Show the plan; write nothing.")] = False
    fail_fast: Annotated[bool, Option("--fail-fast", help="Stop at the first failure.")] = False


class Jobs:
    panel = "Running"
    jobs: Annotated[int | None, Option(
        "-j", "--jobs", metavar="N", help="Cores to use; all by default.")] = None


class Cluster:
    panel = "Running"
    scheduler: Annotated[str | None, Option(
        metavar="ADDRESS", help="Run on this Dask cluster.")] = None


class Scoring:
    panel = "Results"
    metrics: Annotated[str | None, Option(
        metavar="LIST", help=f"all, or some of: {', '.join(METRICS)}.",
        autocompletion=completion.metric)] = None
    per_image: Annotated[bool, Option("--per-image", help="Rows for every image.")] = False
    sort: Annotated[str | None, Option(
        metavar="METRIC", help="Best first.", autocompletion=completion.metric)] = None


class Tabulated:
    panel = "Results"
    format: Annotated[TableFormat, Option(
        metavar="NAME", help="table, csv, jsonl, markdown or latex.",
        case_sensitive=False)] = "table"


class Quiet:
    panel = "Results"
    quiet: Annotated[bool, Option("-q", "--quiet", help="Print nothing but errors.")] = False


class Enhance(
    OneMethod, Tuning, Denoising, Picking, Pixels, Inputs, Sources, Output, Replacing, Sequences,
    Running, Jobs, Cluster, Tabulated, Quiet,
):
    """Enhance images and videos, keeping their format and metadata."""

    example = "histeq enhance -r -m auto examples/ out/"
    paths: Annotated[list[str] | None, Argument(
        metavar="SRC... DST", parser=path, help="Files, folders or -, then a folder, a file or -.",
        show_default=False)] = None


class Compare(
    ManyMethods, Tuning, Denoising, Pixels, Inputs, Sources, Jobs, Cluster, Scoring, Tabulated,
    Quiet,
):
    """Score methods side by side, or choose among them by eye with --report."""

    example = "histeq compare examples/ --report report.html"
    panel = "Results"
    reference: Annotated[str | None, Option(
        metavar="DIR", parser=path, help="Score against the ground truth in this folder.")] = None
    grid: Annotated[str | None, Option(
        metavar="METRIC", help="A table of methods by pictures, for this one metric.",
        autocompletion=completion.metric)] = None
    transpose: Annotated[bool, Option("--transpose", help="Give --grid a row a picture.")] = False
    spoil: Annotated[Literal["dark", "bright", "noisy"] | None, Option(
        metavar="HOW", help="Make each picture dark, bright or noisy; score against it as it was.",
        case_sensitive=False)] = None
    stats: Annotated[bool, Option("--stats", help="Add n, and each metric's deviation.")] = False
    baseline: Annotated[str | None, Option(
        metavar="METHOD", help="Add each metric's p against this method, by Wilcoxon's test.",
        autocompletion=completion.method)] = None
    sheet: Annotated[str | None, Option(
        metavar="FILE.png", parser=path,
        help="Draw a contact sheet of the first image; or as .pdf or .svg.")] = None
    crop: Annotated[str | None, Option(
        metavar="X,Y,W,H", help="Add this detail to each panel of the sheet, enlarged.")] = None
    plot: Annotated[str | None, Option(
        metavar="FILE.png", parser=path,
        help="Plot each metric against a swept parameter; or as .pdf or .svg.")] = None
    report: Annotated[str | None, Option(
        metavar="FILE.html", parser=path,
        help="Write a page on which to pick each picture's method by eye.")] = None


class Metrics(Pixels, Inputs, Jobs, Scoring, Tabulated, Quiet):
    """Score enhanced images against their originals, or describe images alone."""

    example = "histeq metrics examples/ out/ --metrics ambe,ssim"
    original: Annotated[str, Argument(
        metavar="ORIGINAL", parser=path, help="An image or a folder.", show_default=False)]
    enhanced: Annotated[str | None, Argument(
        metavar="[ENHANCED]", parser=path, help="Its counterpart, if any.",
        show_default=False)] = None


class Curve(OneMethod, Tuning, Pixels, Inputs, Sources, Jobs, Quiet):
    """Print or save the curve for an image, or for a pooled set."""

    example = "histeq curve examples/rocket.jpg -o curve.png"
    panel = "Results"
    output: Annotated[str | None, Option(
        "-o", "--output", metavar="FILE", parser=path,
        help="Save as .csv, .cube or a .png or .pdf plot, not print.")] = None
    three_d: Annotated[bool, Option(
        "--3d", help="Write a 3D .cube with the whole look, for video editors.")] = False


class Methods(Tabulated):
    """List the methods, or show one method's parameters and citation."""

    example = "histeq methods qhelc"
    name: Annotated[str | None, Argument(
        metavar="[NAME]", parser=word, help="One method to describe.", show_default=False,
        autocompletion=completion.method)] = None
# fmt: on


COMMANDS = {each.__name__.lower(): each for each in (Enhance, Compare, Metrics, Curve, Methods)}
"""Each is carried out by `run` in the module of its name."""
