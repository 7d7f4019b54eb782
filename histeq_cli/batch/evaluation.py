"""These jobs score files and write nothing. They serve `compare` and `metrics`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from unicodedata import normalize

from ..comparison.scoring import score_pair
from ..comparison.trial import Subject, Trial
from ..errors import HisteqError
from ..formats.catalogue import split_extension
from ..formats.convert import make_upright
from ..formats.picture import Picture
from ..image.image import Page
from ..metrics.catalogue import Scores
from ..tone.settings import Settings
from ..tone.windows.notes import notes_on_choice
from .discovery import Source
from .reading import read_companion
from .request import Request


class FileToCompare(NamedTuple):
    path: str
    with_previews: bool


@dataclass
class Comparison:
    trials: list[Trial]  # the original first
    notes: list[str]
    errors: list[str] = field(default_factory=list)  # of single methods; the rest still count


def compare_file(
    request: Request, candidates: list[Settings], keys: Sequence[str], file: FileToCompare
) -> Comparison:
    picture = request.read(file.path)
    subject = Subject(picture.frames, request.settings, keys, file.with_previews)
    notes = picture.notes + notes_on_choice(subject.channels, request.settings)
    if not subject.channels:
        notes.append("it is bilevel, so no method changes it")
    comparison = Comparison([subject.original()], notes)
    for settings in candidates:
        try:
            comparison.trials.append(subject.try_method(settings))
        except HisteqError as error:
            comparison.errors.append(str(error))
    return comparison


def measure_files(
    request: Request, keys: Sequence[str], paths: tuple[str, str]
) -> tuple[Scores, list[str]]:
    """Score an enhanced file against its original. A file given twice is described alone."""
    original = request.read(paths[0])
    before = after = original.pages
    if paths[1] != paths[0]:
        enhanced = read_companion(paths[1], request.max_pixels)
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
