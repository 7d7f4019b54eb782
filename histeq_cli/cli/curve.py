"""`histeq curve` prints, saves or plots a curve."""

import numpy as np

from ..batch.executors import open_executor
from ..batch.jobs.joint_curves import PooledCounts, pool_counts
from ..batch.outputs.destination import require_not_an_input
from ..curves.files import SavedCurve, to_csv, to_cube
from ..curves.windowed import one_for_each_band
from ..errors import HisteqError, require
from ..formats.catalogue import extension_of
from ..metrics.histogram import Change
from ..tone.colour import BALANCED, LINKED
from ..tone.settings import Settings
from ..tone.windows.notes import notes_on_ranges
from . import console, hints, products
from .arguments import read_request, read_sources, report_unusable
from .options import Curve


def run(options: Curve) -> int:
    output = None if options.output == "-" else options.output
    kind = extension_of(output) if output else ".csv"
    require(kind in (".csv", ".cube", ".png"), f"{output}: a curve is saved as .csv, .cube or .png")
    hints.refuse_curve_as_input(options.paths or ())
    request = read_request(options)
    settings = request.settings
    settings.method.require_curve()
    files, unusable = report_unusable(read_sources(options, options.paths or ()))
    if output:
        require_not_an_input(output, [*files, *request.option_files])

    with open_executor(files, options.jobs) as executor:
        pooled = pool_counts(files, request, executor, console.progress)
    for path, failure in pooled.failures.items():
        console.error(failure.cause, path)
    if not pooled.channels:
        raise HisteqError("there are no tones to make a curve from")
    curves = pooled.curves(settings)
    for note in notes_on_ranges((each.window for each in curves), settings):
        console.note(note)

    if output and kind == ".png":
        _save_plot(output, files, pooled, settings)
    else:
        has_three = any(each.curve.ndim == 2 for each in curves)
        mode = LINKED if settings.mode is BALANCED and not has_three else settings.mode
        saved = SavedCurve(one_for_each_band(curves), mode.name, settings.output_range)
        content = (to_cube(saved) if kind == ".cube" else to_csv(saved)).encode()
        if output:
            products.save_text(output, content, products.CURVE_SIGNATURE)
        else:
            console.results().buffer.write(content)
    return 1 if pooled.failures or unusable else 0


def _save_plot(output: str, files: list[str], pooled: PooledCounts, settings: Settings) -> None:
    from ..report.plot import curve_plot

    curves = [each.curve for each in pooled.curves(settings)]
    histograms = (channel.counts.histogram for channel in pooled.channels)
    # The bands' counts are pooled, so the plot's histogram is that under their mean curve.
    mean_curves = (np.atleast_2d(curve).mean(axis=0) for curve in curves)
    change = Change.pooled(map(Change.from_curve, histograms, mean_curves))
    curves = [each.curve for each in one_for_each_band(pooled.curves(settings))]
    counted = [path for path in files if path not in pooled.failures]
    subject = files[0] if len(files) == 1 else f"{len(counted):,} images"
    title = f"{subject}: {settings.spec.label}"
    plot = curve_plot(title, change.before.hist, change.after.hist, curves)
    products.save_drawing(output, plot, counted)
