"""`histeq enhance` writes enhanced files."""

import os
from contextlib import closing
from dataclasses import replace

from ..batch.inputs.paths import file_identity
from ..batch.inputs.source import PIPE, Source
from ..batch.outputs.replacement import Existing
from ..batch.plan.destination import Destination, require_not_an_input
from ..batch.run import Batch
from ..errors import require
from ..formats.identification import video_muxer
from ..formats.options import EncodeOptions
from . import console, hints, other_files
from .arguments import from_options, read_request, read_sources, require_any_to_exist
from .enhance_output import Summary
from .options import Enhance

_LONGEST_SPAN = 10_000  # frames; on a pipe, half of them are held in memory
_SHORTEST_STEADYING = 3  # a line runs through any two frames, and would change neither


def run(options: Enhance) -> int:
    _check(options)
    names, destination = _split_paths(options)
    require(
        not options.copy_others or destination.kind == "folder",
        "--copy-others needs a folder to copy to",
    )
    request = read_request(options)
    if options.curve is not None:
        request = request.with_saved_curve(options.curve)

    from_stdin = names == [PIPE] and not (options.files_from or options.in_place)
    is_piped = from_stdin or destination.kind == "stdout"
    avoid = destination.path if destination.kind == "folder" else ""
    sources = [] if is_piped else read_sources(options, names, avoid)
    sources = other_files.take_or_count(sources, destination, options)
    if destination.kind == "folder" and video_muxer(destination.path):
        console.note(
            "this becomes a folder; histeq does not join files into a video", destination.path
        )
    picked = None
    if options.picks is not None:
        from .picks import apply_picks

        require(not is_piped, "--picks needs files, not a pipe; give the one method with -m")
        request, sources = apply_picks(
            options.picks, request, sources, options.param or (), options.in_place
        )
        picked = {source.path: source.pick.spec.label for source in sources if source.pick}

    summary = Summary(
        "curve" if options.curve else request.settings.spec.label,
        None if options.quiet or destination.kind == "stdout" else options.format,
        options.dry_run,
        destination,
        options.split,
        picked,
        request.has_curve_for_each_frame,
        is_default_method=not (options.method or options.curve or options.picks),
    )
    encode_options = from_options(EncodeOptions, options, format=destination.format)
    policy = request.policy._replace(
        existing=_existing(options), in_place=options.in_place, keep_dates=options.keep_dates
    )
    batch = Batch(
        replace(request, encode_options=encode_options, policy=policy, metrics=summary.metrics),
        update=options.update,
        dry=options.dry_run,
        fail_fast=options.fail_fast,
        jobs=options.jobs,
        scheduler=options.scheduler,
        on_note=console.note,
    )
    if is_piped:
        _check_pipe(names[0], destination, batch)
        sources, batch.stdout = [Source(names[0], 0)], console.results().buffer
    elif not options.dry_run:
        batch.progress = console.progress

    with closing(summary):
        untried = batch.run(sources, destination, summary.add)
        return summary.end(untried)


def _check(options: Enhance) -> None:
    """Refuse options that contradict one another."""
    curve, smooth = options.curve, options.smooth
    require(
        smooth is None or 1 <= smooth <= _LONGEST_SPAN, f"--smooth must be in 1..{_LONGEST_SPAN}"
    )
    require(
        options.deflicker is None or _SHORTEST_STEADYING <= options.deflicker <= _LONGEST_SPAN,
        f"--deflicker must be in {_SHORTEST_STEADYING}..{_LONGEST_SPAN}",
    )
    ways_to_a_curve = sum(map(bool, (options.joint, curve, smooth)))
    require(ways_to_a_curve < 2, "choose one of --joint, --curve and --smooth")
    require(
        not (options.per_frame and ways_to_a_curve),
        "--per-frame gives each frame its own curve; leave out --joint, --curve and --smooth",
    )
    require(
        options.picks is None or not ways_to_a_curve,
        "--picks gives each picture its own method; leave out --joint, --curve and --smooth",
    )
    if curve:
        require(
            not (options.method or options.param), "--curve takes the place of --method and --param"
        )
        require(options.window == "auto", "--curve brings its own window; leave out --window")
    if options.in_place:
        require(not options.to, "--in-place cannot change the format; name a DST instead")
        for name in ("output", "parents", "no_clobber", "split"):
            require(not getattr(options, name), f"--in-place excludes --{name.replace('_', '-')}")
    if options.in_place and options.update:
        require(not options.strip, "--in-place --update goes by records, which --strip leaves out")
        require(
            not (options.joint or smooth or options.deflicker),
            "--in-place --update would share curves with files that are done; use --curve",
        )


def _existing(options: Enhance) -> Existing:
    asked: dict[Existing, bool] = {
        "skip": options.no_clobber,
        "overwrite": options.overwrite,
        "back up": options.backup,
    }
    require(sum(asked.values()) < 2, "choose one of --no-clobber, --overwrite and --backup")
    return next((name for name in asked if asked[name]), "protect")


def _split_paths(options: Enhance) -> tuple[list[str], Destination]:
    """Return the paths of the inputs, and where their outputs go."""
    paths, listed = options.paths or [], bool(options.files_from)
    hints.refuse_method_as_path(paths)
    if options.in_place:
        # Someone who also names an output folder does not expect the inputs to change.
        if len(paths) > 1 and not os.path.isfile(paths[-1]):
            require(
                os.path.isdir(paths[-1])
                and file_identity(paths[-1]) in map(file_identity, paths[:-1]),
                f"{paths[-1]}: --in-place takes no DST; give a folder of inputs its own run",
            )
        return paths, Destination("in place")
    paths = paths if options.output is None else [*paths, options.output]
    require(len(paths) >= (1 if listed else 2), "name SRC and DST, as in: histeq enhance in/ out/")
    *names, last = paths
    one_input = len(names) == 1 and not listed and not os.path.isdir(names[0])
    return names, Destination.parse(last, one_input, options.to, options.parents)


def _check_pipe(source: str, destination: Destination, batch: Batch) -> None:
    require(
        not (batch.update or batch.scheduler), "--update and --scheduler need files, not a pipe"
    )
    require(not batch.request.split, "--split needs files, not a pipe; name a file and a folder")
    destination.require_room_for(is_still=True)
    if source == PIPE:
        require(
            destination.kind != "folder",
            "an image from stdin has no name; give DST as a file, or -",
        )
        require(not os.isatty(0), "stdin is a terminal; pipe an image in, or name a file")
    else:
        require_any_to_exist([source])
    if destination.kind == "stdout":
        require(not console.results().isatty(), "stdout is a terminal; redirect it, or name a file")
    else:
        require_not_an_input(destination.path, ["/dev/stdin", *batch.request.option_files])
