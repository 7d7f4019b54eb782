"""`histeq curve`"""

from ..batch.destination import protect
from ..batch.executors import open_executor
from ..batch.survey import survey
from ..curves.files import SavedCurve, to_csv, to_cube
from ..errors import HisteqError, require
from ..formats.catalogue import extension_of
from ..metrics.histogram import Change
from ..tone.notes import range_notes
from . import console, hints, products
from .arguments import read_settings, read_sources, usable
from .options import Curve


def run(options: Curve) -> int:
    output = None if options.output == "-" else options.output
    kind = extension_of(output) if output else ".csv"
    require(kind in (".csv", ".cube", ".png"), f"{output}: a curve is saved as .csv, .cube or .png")
    hints.refuse_curve_as_input(options.paths or ())
    settings = read_settings(options)
    settings.choice.method.require_curve()
    files, unusable = usable(read_sources(options, options.paths or ()))
    if output:
        protect(output, [*files, *settings.side_files])

    with open_executor(files, options.jobs) as executor:
        found = survey(files, settings, executor, console.progress)
    for path, failure in found.failures.items():
        console.error(failure.cause, path)
    if not found.counts:
        raise HisteqError("there are no tones to make a curve from")
    saved = SavedCurve(found.mappings(settings), settings.mode.name, settings.onto)
    for text in range_notes((each.window for each in saved.mappings), settings):
        console.note(text)

    if output and kind == ".png":
        from ..report.plot import curve_plot

        curves = [mapping.curve for mapping in saved.mappings]
        change = Change.pooled(map(Change.from_curve, (each.hist for each in found.counts), curves))
        counted = [path for path in files if path not in found.failures]
        subject = files[0] if len(files) == 1 else f"{len(counted):,} images"
        title = f"{subject}: {settings.choice.label}"
        plot = curve_plot(title, change.before.hist, change.after.hist, curves)
        products.save_drawing(output, plot, counted)
    else:
        content = (to_cube if kind == ".cube" else to_csv)(saved).encode()
        if output:
            products.save_text(output, content)
        else:
            console.results().buffer.write(content)
    return 1 if found.failures or unusable else 0
