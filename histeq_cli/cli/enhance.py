"""`histeq enhance`"""

import os
from typing import Annotated

import typer
from typer import Option

from ..batch.discovery import Selection, identity, natural_key
from ..batch.plan import Destination, make_plan
from ..errors import require
from ..formats.catalogue import DEFAULT_MAX_PIXELS, Saving, named_by
from . import console
from . import options as shared
from .options import OUTPUT, RUNNING, SEQUENCES

# fmt: off
Paths = Annotated[list[str] | None, typer.Argument(
    metavar="SRC... DST", help="Files, folders or -, then a folder, a file or -.",
    show_default=False)]
To = Annotated[str | None, Option(
    metavar="EXT", help="Convert to this format.", autocompletion=shared.complete_format,
    rich_help_panel=OUTPUT)]
Quality = Annotated[int | None, Option(
    metavar="1..100", help="Of lossy formats; by default, the input's.",
    rich_help_panel=OUTPUT)]
Smaller = Annotated[bool, Option(
    "--smaller", help="Take longer, for smaller files.", rich_help_panel=OUTPUT)]
Strip = Annotated[bool, Option(
    "--strip", help="Drop the metadata.", rich_help_panel=OUTPUT)]
InPlace = Annotated[bool, Option(
    "--in-place", help="Replace the inputs; give no DST.", rich_help_panel=OUTPUT)]
Joint = Annotated[bool, Option(
    "--joint", help="One curve for all the inputs.", rich_help_panel=SEQUENCES)]
CurveFile = Annotated[str | None, Option(
    metavar="FILE", help="Apply a saved curve.", rich_help_panel=SEQUENCES)]
Smooth = Annotated[int | None, Option(
    metavar="N", help="Average the curves over N frames.", rich_help_panel=SEQUENCES)]
Update = Annotated[bool, Option(
    "--update", help="Skip outputs that are up to date.", rich_help_panel=RUNNING)]
DryRun = Annotated[bool, Option(
    "--dry-run", help="Show the plan; write nothing.", rich_help_panel=RUNNING)]
FailFast = Annotated[bool, Option(
    "--fail-fast", help="Stop at the first failure.", rich_help_panel=RUNNING)]
# fmt: on


def enhance(
    paths: Paths = None,
    method: shared.Method = None,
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
    to: To = None,
    quality: Quality = None,
    smaller: Smaller = False,
    strip: Strip = False,
    in_place: InPlace = False,
    joint: Joint = False,
    curve: CurveFile = None,
    smooth: Smooth = None,
    update: Update = False,
    dry_run: DryRun = False,
    fail_fast: FailFast = False,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    format: shared.Format = "table",
    quiet: shared.Quiet = False,
) -> int:
    """Enhance images, keeping their format and metadata."""
    from ..batch.job import EnhanceJob
    from ..batch.run import Run
    from ..methods.choice import parse_choice
    from .arguments import Request, gather_sources, load_curve, make_workforce
    from .enhance_output import Summary

    console.begin(quiet)
    ways_to_a_curve = sum(map(bool, (joint, curve, smooth)))
    require(quality is None or 1 <= quality <= 100, "--quality must be in 1..100")
    require(smooth is None or 1 <= smooth <= 10_000, "--smooth must be in 1..10000")
    require(ways_to_a_curve < 2, "choose one of --joint, --curve and --smooth")
    require(not (curve and (method or param)), "--curve takes the place of --method and --param")
    require(not (curve and window != "auto"), "--curve brings its own window; leave out --window")
    require(not (in_place and to), "--in-place cannot change the format; name a DST instead")
    require(not (in_place and update), "--update cannot tell what --in-place has already enhanced")
    names, destination = _split_paths(paths or [], bool(files_from), in_place, to)
    workforce = make_workforce(jobs, scheduler)

    saved = None if curve is None else load_curve(curve)
    color = color or (saved.colour if saved else None)
    request = Request.of(color, window, mask, ignore, max_pixels, strength)
    request.side_files += [curve] if curve else []
    recipe = request.recipe(parse_choice(method or "bhepl", param or ()))
    if recipe.choice.method.local:
        require(not ways_to_a_curve, f"{recipe.choice.name} is local: it has no curve to share")

    tabulated = not quiet and destination.kind != "stdout"
    summary = Summary(
        "curve" if curve else recipe.choice.label, format if tabulated else None, dry_run
    )
    job = EnhanceJob(
        request.reader,
        recipe,
        Saving(quality, strip, smaller),
        summary.metrics,
        named_by(destination.extension or ""),
        recipe.weaken_all(saved.mappings) if saved else None,
        in_place,
    )
    run = Run(job, workforce, joint, smooth or 1, fail_fast)
    if destination.kind == "stdout" or (names == ["-"] and not (files_from or in_place)):
        from .enhance_pipe import enhance_pipe

        require(not (update or scheduler), "--update and --scheduler need files, not a pipe")
        return enhance_pipe(names[0], destination, run, summary, request.side_files)

    avoid = destination.path if destination.kind == "folder" else ""
    sources = gather_sources(names, Selection(recursive, include, exclude), files_from, null, avoid)
    if smooth:
        sources.sort(key=lambda source: natural_key(source.path))
    plan = make_plan(
        sources, destination, request.side_files, update, coupled=bool(joint or smooth)
    )
    return summary.follow(run, plan)


def _split_paths(
    paths: list[str], listed: bool, in_place: bool, to: str | None
) -> tuple[list[str], Destination]:
    """The sources, and where they go."""
    if in_place:
        # Someone who also names an output folder does not expect the inputs to change.
        if len(paths) > 1 and not os.path.isfile(paths[-1]):
            require(
                os.path.isdir(paths[-1]) and identity(paths[-1]) in map(identity, paths[:-1]),
                f"{paths[-1]}: --in-place takes no DST; give a folder of inputs its own run",
            )
        return paths, Destination("in place")
    require(len(paths) >= (1 if listed else 2), "name SRC and DST, as in: histeq enhance in/ out/")
    *names, last = paths
    one_input = len(names) == 1 and not listed and not os.path.isdir(names[0])
    return names, Destination.parse(last, one_input, to)
