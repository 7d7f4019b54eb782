"""Notice when the slices of one scan each get a curve of their own."""

from collections.abc import Callable, Iterable, Iterator

from .request import Request
from .task import Outcome

_NOTE = (
    "the images of a DICOM series each got their own curve, so one tissue may differ between them; "
    "--joint gives them one, in a run for each series"
)


def noting_series(
    outcomes: Iterable[Outcome], request: Request, on_note: Callable[[str], object]
) -> Iterator[Outcome]:
    """Yield the outcomes, and give one note as soon as two inputs prove to be of one series."""
    is_note_due = request.has_curve_for_each_frame
    first_inputs: dict[str, str] = {}  # by series
    for outcome in outcomes:
        if is_note_due and outcome.series:
            first_input = first_inputs.setdefault(outcome.series, outcome.input)
            if first_input != outcome.input:
                on_note(_NOTE)
                is_note_due = False
        yield outcome
