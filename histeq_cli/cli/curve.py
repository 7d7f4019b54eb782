"""`histeq curve` prints, saves or plots a curve."""

import os
from functools import partial

from ..batch.evaluation import change_under_looks
from ..batch.executors import Failure, open_executor
from ..batch.handlers.choice import Handlers
from ..batch.inputs.file_types import is_video
from ..batch.inputs.paths import absolute_path
from ..batch.measure.joint import PooledCounts, pool_counts
from ..batch.plan.destination import require_not_an_input
from ..batch.request import Request
from ..curves.cube_format import lattice_3d, to_cube_3d
from ..curves.files import SavedCurve, to_csv, to_cube
from ..curves.windowed import WindowedLooks
from ..errors import HisteqError, require
from ..formats.catalogue import extension_of
from ..image.image import Image, Page
from ..image.levels import Histogram, sum_histograms
from ..image.look import curves_of
from ..metrics.histogram import Change
from ..tone.colour import PER_BAND
from ..tone.enhance import enhance
from ..tone.settings import Settings
from ..tone.windows.notes import notes_on_ranges
from . import console, hints, products
from .arguments import read_request, read_sources, report_unusable
from .options import Curve


def run(options: Curve) -> int:
    output = None if options.output == "-" else options.output
    kind = extension_of(output) if output else ".csv"
    is_plot = kind in products.DRAWING_EXTENSIONS
    require(
        is_plot or kind in (".csv", ".cube"),
        f"{output}: a curve is saved as .csv, .cube, .png or .pdf, or .svg",
    )
    require(not (options.three_d and output and kind != ".cube"), "--3d writes a .cube file")
    hints.refuse_curve_as_input(options.paths or ())
    request = read_request(options)
    settings = request.settings
    settings.method.require_curve()
    sources = read_sources(options, options.paths or ())
    files, unusable = report_unusable(sources)
    if output:
        require_not_an_input(output, [*files, *request.option_files])

    with open_executor(files, options.jobs) as executor:
        inputs = {source.path: source.kind for source in sources if not source.problem}
        pooled = pool_counts(inputs, Handlers(request), executor, console.progress)
    for path, failure in pooled.failures.items():
        console.error(failure.cause, path)
    if not pooled.channels:
        raise HisteqError("there are no tones to make a curve from")
    looks = pooled.looks(settings)
    for note in notes_on_ranges((each.window for each in looks), settings):
        console.note(note)

    if output and is_plot:
        _save_plot(output, files, pooled, request, options.jobs)
    else:
        saved = SavedCurve.of(looks, settings.mode.name, settings.output_range)
        write = to_cube if kind == ".cube" else to_csv
        content = (_as_3d_table(looks, settings) if options.three_d else write(saved)).encode()
        if output:
            products.save_document(output, content)
        else:
            console.results().buffer.write(content)
    return 1 if pooled.failures or unusable else 0


def _as_3d_table(looks: WindowedLooks, settings: Settings) -> str:
    """Enhance a lattice of colours, so that the table holds the colour mode and the matrix too."""
    if any(window for _, window in looks) or settings.output_range:
        raise HisteqError("a 3D table has no window; add --window full, or leave out --3d")
    if len(looks) not in (1, 3):
        raise HisteqError(f"a 3D table is for R, G and B, and these are {len(looks)} channels")
    lattice = [Page(Image.from_array(lattice_3d()))]
    mode = Settings(colour=PER_BAND.name if len(looks) == 3 else settings.mode.name, window="full")
    return to_cube_3d(enhance(lattice, mode, looks=[look for look, _ in looks]).images[0].samples)


def _save_plot(
    output: str, files: list[str], pooled: PooledCounts, request: Request, jobs: int | None
) -> None:
    from ..report.figures.curves import curve_plot

    counted = [path for path in files if path not in pooled.failures]
    subject = os.path.basename(files[0]) if len(files) == 1 else f"{len(counted):,} images"
    plot = partial(
        curve_plot,
        f"{subject}: {request.settings.spec.label}",
        sum_histograms(channel.counts.histogram for channel in pooled.channels),
        _histogram_after(counted, pooled, request, jobs),
        curves_of(each.look for each in pooled.looks(request.settings)),
    )
    products.save_drawing(output, plot, counted)


def _histogram_after(
    files: list[str], pooled: PooledCounts, request: Request, jobs: int | None
) -> Histogram | None:
    """Return the histogram of the results, or None if a pipe or a video would be read again."""
    looks = pooled.looks(request.settings)
    if all(each.look.is_one_curve for each in looks):
        pairs = zip(pooled.channels, looks, strict=True)
        return sum_histograms(
            Change.from_curve(channel.counts.histogram, each.look.curves[0]).after.hist
            for channel, each in pairs
        )
    if not all(map(os.path.isfile, files)) or any(map(is_video, files)):
        return None
    # The counts pool R, G and B, so what three curves and a matrix do takes the pixels again.
    with open_executor(files, jobs) as executor:
        changes = executor.map(
            partial(change_under_looks, request, looks), map(absolute_path, files)
        )
        return sum_histograms(each.after.hist for each in changes if not isinstance(each, Failure))
