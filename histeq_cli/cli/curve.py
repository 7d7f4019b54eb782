"""`histeq curve`"""

from typing import Annotated

from typer import Option

from ..batch.discovery import Selection
from ..errors import HisteqError, require
from ..formats.catalogue import DEFAULT_MAX_PIXELS, extension_of
from . import console
from . import options as shared

# fmt: off
Output = Annotated[str | None, Option(
    "-o", "--output", metavar="FILE", help="Save as .csv, .cube or a .png plot, not print.",
    rich_help_panel=shared.RESULTS)]
# fmt: on


def curve(
    paths: shared.Sources = None,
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
    jobs: shared.Jobs = None,
    output: Output = None,
    quiet: shared.Quiet = False,
) -> int:
    """Print or save the curve for an image, or for a pooled set."""
    from ..batch.atomic import atomic_file
    from ..batch.plan import protect
    from ..batch.survey import pool_histograms
    from ..methods.choice import parse_choice
    from ..metrics.histogram import Change
    from ..tone.curve_files import SavedCurve, to_csv, to_cube
    from ..tone.enhancement import window_notes
    from .arguments import Request, gather_sources, make_workforce

    console.begin(quiet)
    output = None if output == "-" else output
    kind = extension_of(output) if output else ".csv"
    require(kind in (".csv", ".cube", ".png"), f"{output}: a curve is saved as .csv, .cube or .png")
    request = Request.of(color, window, mask, ignore, max_pixels, strength)
    recipe = request.recipe(parse_choice(method or "bhepl", param or ()))
    require(not recipe.choice.method.local, f"{recipe.choice.name} is local: it has no curve")
    sources = gather_sources(paths or (), Selection(recursive, include, exclude), files_from, null)
    files = [source.path for source in sources]
    if output:
        protect(output, files + request.side_files)

    with (
        make_workforce(jobs).open(len(files)) as executor,
        console.progress(len(files)) as step,
    ):
        pooled = pool_histograms(files, request.reader, executor, step)
    for path, failure in pooled.failures.items():
        console.error(failure.cause, path)
    if not pooled.counts:
        raise HisteqError("there are no tones to make a curve from")
    saved = SavedCurve(pooled.mappings(recipe), request.reader.viewing.colour)
    for text in window_notes([m.window for m in saved.mappings], request.reader.viewing):
        console.note(text)

    if kind == ".png":
        from ..report.plot import curve_plot

        curves = [mapping.curve for mapping in saved.mappings]
        change = Change.pooled(map(Change.through, pooled.hists, curves))
        subject = files[0] if len(files) == 1 else f"{len(files) - len(pooled.failures):,} images"
        content = curve_plot(
            f"{subject}: {recipe.choice.label}", change.before.hist, change.after.hist, curves
        )
    else:
        content = (to_cube if kind == ".cube" else to_csv)(saved).encode()
    if output:
        with atomic_file(output) as file:
            file.write(content)
    else:
        console.results().buffer.write(content)
    return 1 if pooled.failures else 0
