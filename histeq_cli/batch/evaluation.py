"""Score files and write nothing, for `compare`, `metrics` and the plot of `curve`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..comparison.entries import Entry, pack, preview_side
from ..comparison.preview import Crop, detail_of, preview
from ..comparison.reference import SubjectWithReference
from ..comparison.scores import compare_frames
from ..comparison.spoiling import spoiled
from ..comparison.trial import Attempt, Subject, Trial
from ..comparison.views import Views
from ..curves.windowed import WindowedLooks
from ..errors import HisteqError
from ..formats.picture import Picture
from ..metrics.catalogue import Scores
from ..metrics.histogram import Change
from ..tone.adjustments import adjustments_for
from ..tone.enhance import open_channels
from ..tone.settings import Settings
from ..tone.windows.notes import notes_on_choice
from .handlers.choice import Handlers
from .inputs.file_types import is_video
from .inputs.reader import read_companion
from .inputs.source import Source
from .request import Request

_SHEET_PREVIEW_SIDE = 720  # pixels, which print a panel of the sheet at about 300 to the inch


class FileToCompare(NamedTuple):
    path: str
    for_sheet: bool = False
    allowance: int = 0  # the bytes that it may take in the report, or 0 if it is not to be shown
    reference: str | None = None  # the path of its ground truth
    spoil: str | None = None  # how it is to be spoiled, which makes it its own ground truth
    crop: Crop | None = None  # the detail that the sheet enlarges


@dataclass
class Comparison:
    trials: list[Trial]  # the original first
    notes: list[str]
    errors: list[str] = field(default_factory=list)  # of single methods; the rest still count
    entry: Entry | None = None  # what the report shows of it
    reference: Trial | None = None  # for the sheet

    @property
    def scores(self) -> dict[str, Scores]:
        return {trial.label: trial.scores for trial in self.trials}

    @property
    def panels(self) -> list[Trial]:
        return [*self.trials, *filter(None, [self.reference])]


def compare_file(
    request: Request, candidates: list[Settings], keys: Sequence[str], file: FileToCompare
) -> Comparison:
    """Try each candidate on a file. Its previews are packed here, so the parent holds little."""
    picture, request = _read(request, file.path)
    candidates = [replace(each, window=request.settings.window) for each in candidates]
    return compare_picture(picture, request, candidates, keys, file)


def compare_picture(
    picture: Picture,
    request: Request,
    candidates: list[Settings],
    keys: Sequence[str],
    file: FileToCompare,
) -> Comparison:
    subject: Subject
    if file.spoil:
        frames = [spoiled(frame, file.spoil) for frame in picture.frames]
        subject = SubjectWithReference(frames, request.settings, keys, picture.frames)
    elif file.reference:
        truth = _read_counterpart(request, file.reference)
        subject = SubjectWithReference(picture.frames, request.settings, keys, truth.frames)
    else:
        subject = Subject(picture.frames, request.settings, keys)
    comparison = Comparison([], picture.notes + notes_on_choice(subject.channels, request.settings))
    views = None
    if not subject.channels:
        comparison.notes.append("it is bilevel, so no method changes it")
    elif file.allowance:
        local_count = sum(not settings.is_pointwise for settings in candidates)
        picture_count = 1 + local_count + isinstance(subject, SubjectWithReference)
        views = Views(subject.channels, preview_side(file.allowance, picture_count))

    def record(attempt: Attempt) -> None:
        if file.for_sheet and subject.channels:
            _add_pictures(attempt, file.crop)
        if views:
            views.add(attempt)
        comparison.trials.append(attempt.trial)

    record(subject.original())
    for settings in candidates:
        try:
            record(subject.try_method(settings))
        except HisteqError as error:
            comparison.errors.append(str(error))
    if isinstance(subject, SubjectWithReference) and (views or file.for_sheet):
        shown = subject.reference()
        comparison.reference = _add_pictures(shown, file.crop)
        if views:
            views.add_reference(shown)
    if views:
        comparison.entry = pack(views, file.allowance)
    return comparison


def _add_pictures(attempt: Attempt, crop: Crop | None) -> Trial:
    """Give a trial what the sheet shows of it."""
    trial, result = attempt.trial, attempt.result()
    trial.pixels = preview(result, _SHEET_PREVIEW_SIDE)
    trial.detail = crop and detail_of(result, crop, _SHEET_PREVIEW_SIDE)
    return trial


def change_under_looks(request: Request, looks: WindowedLooks, path: str) -> Change:
    """Return what these looks do to a file's levels."""
    channels = open_channels(request.read(path).pages, request.settings, [w for _, w in looks])
    adjustments = adjustments_for(channels, [look for look, _ in looks], request.settings)
    return Change.pooled(each.change() for each in adjustments if not each.plane.group.auxiliary)


def measure_files(
    request: Request, keys: Sequence[str], paths: tuple[str, str]
) -> tuple[Scores, list[str]]:
    """Score an enhanced file against its original. A file given twice is described alone."""
    original, request = _read(request, paths[0])
    enhanced = original
    if paths[1] != paths[0]:
        enhanced = _read_counterpart(request, paths[1])
    scorer, notes = compare_frames(original.frames, enhanced.frames, request.settings, keys)
    return scorer.scores(), original.notes[: is_video(paths[0])] + notes


def _read(request: Request, path: str) -> tuple[Picture, Request]:
    """Return what a file is judged by, and the request as its kind of input would get it."""
    handler = Handlers(request).for_kind(Source.named(path).kind)
    settings = replace(request.settings, window=handler.request.settings.window)
    return handler.read_sample(path), replace(request, settings=settings)


def _read_counterpart(request: Request, path: str) -> Picture:
    if is_video(path):
        return _read(request, path)[0]
    return read_companion(path, request.max_pixels, request.find_sidecars(path))
