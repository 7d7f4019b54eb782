"""Score files and write nothing, for `compare`, `metrics` and the plot of `curve`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from unicodedata import normalize

from ...comparison.entries import Entry, pack, preview_side
from ...comparison.preview import preview
from ...comparison.scores import score_pair
from ...comparison.trial import Attempt, Subject, Trial
from ...comparison.views import Views
from ...curves.windowed import WindowedLooks
from ...errors import HisteqError
from ...formats.catalogue import split_extension
from ...formats.convert.conversion import make_upright
from ...formats.picture import Picture
from ...image.image import Page
from ...metrics.catalogue import Scores
from ...metrics.histogram import Change
from ...tone.adjustments import adjustments_for
from ...tone.enhance import open_channels
from ...tone.settings import Settings
from ...tone.windows.notes import notes_on_choice
from ..inputs.discovery import Source
from ..inputs.reader import read_companion
from ..request import Request

_SHEET_PREVIEW_SIDE = 420  # pixels; no thumbnail on the contact sheet is longer


class FileToCompare(NamedTuple):
    path: str
    for_sheet: bool
    allowance: int  # the bytes that it may take in the report, or 0 if it is not to be pictured


@dataclass
class Comparison:
    trials: list[Trial]  # the original first
    notes: list[str]
    errors: list[str] = field(default_factory=list)  # of single methods; the rest still count
    entry: Entry | None = None  # what the report shows of it


def compare_file(
    request: Request, candidates: list[Settings], keys: Sequence[str], file: FileToCompare
) -> Comparison:
    """Try each candidate on a file. Its previews are packed here, so the parent holds little."""
    picture = request.read(file.path)
    subject = Subject(picture.frames, request.settings, keys)
    comparison = Comparison([], picture.notes + notes_on_choice(subject.channels, request.settings))
    views = None
    if not subject.channels:
        comparison.notes.append("it is bilevel, so no method changes it")
    elif file.allowance:
        picture_count = 1 + sum(not settings.is_pointwise for settings in candidates)
        views = Views(subject.channels, preview_side(file.allowance, picture_count))

    def record(attempt: Attempt) -> None:
        if file.for_sheet and subject.channels:
            attempt.trial.pixels = preview(attempt.result(), _SHEET_PREVIEW_SIDE)
        if views:
            views.add(attempt)
        comparison.trials.append(attempt.trial)

    record(subject.original())
    for settings in candidates:
        try:
            record(subject.try_method(settings))
        except HisteqError as error:
            comparison.errors.append(str(error))
    if views:
        comparison.entry = pack(views, file.allowance)
    return comparison


def change_under_looks(request: Request, looks: WindowedLooks, path: str) -> Change:
    """Return what these looks do to a file's levels."""
    channels = open_channels(request.read(path).pages, request.settings, [w for _, w in looks])
    adjustments = adjustments_for(channels, [look for look, _ in looks], request.settings)
    return Change.pooled(each.change() for each in adjustments if not each.plane.group.auxiliary)


def measure_files(
    request: Request, keys: Sequence[str], paths: tuple[str, str]
) -> tuple[Scores, list[str]]:
    """Score an enhanced file against its original. A file given twice is described alone."""
    original = request.read(paths[0])
    before = after = original.pages
    if paths[1] != paths[0]:
        enhanced = read_companion(paths[1], request.max_pixels, request.find_sidecars(paths[1]))
        after = enhanced.pages
        if before[0].orientation != after[0].orientation:  # as after `--strip`
            before, after = _upright_pages(original), _upright_pages(enhanced)
    return score_pair(before, after, request.settings, keys)


def _upright_pages(picture: Picture) -> list[Page]:
    return [make_upright(frame).page for frame in picture.frames]


def pair_up(
    originals: list[Source], enhanced: list[Source]
) -> tuple[list[tuple[str, str]], list[Source]]:
    """Pair files by relative path, then by that path less its extension. Return the rest too."""
    by_name = {source.name: source for source in enhanced}
    partners = {source: by_name.pop(source.name) for source in originals if source.name in by_name}

    originals_by_stem = _by_stem([source for source in originals if source not in partners])
    enhanced_by_stem = _by_stem(list(by_name.values()))
    unpaired = []
    for stem in originals_by_stem | enhanced_by_stem:
        ones, others = originals_by_stem[stem], enhanced_by_stem[stem]
        if len(ones) == len(others) == 1:
            partners[ones[0]] = others[0]
        else:
            unpaired += ones + others
    pairs = [(source.path, partners[source].path) for source in originals if source in partners]
    return pairs, unpaired


def _by_stem(sources: list[Source]) -> defaultdict[str, list[Source]]:
    by_stem = defaultdict(list)
    for source in sources:
        by_stem[normalize("NFC", split_extension(source.name)[0])].append(source)
    return by_stem
