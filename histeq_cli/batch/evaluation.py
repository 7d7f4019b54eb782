"""The jobs that score files and write nothing: `compare`'s and `metrics`'."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from unicodedata import normalize

from ..comparison.scoring import score_pair
from ..comparison.trial import Subject, Trial
from ..errors import HisteqError
from ..formats.convert import make_upright
from ..metrics.catalogue import Scores
from ..tone.notes import window_notes
from ..tone.settings import Settings
from .discovery import Source
from .reading import read_companion, read_picture


@dataclass
class Comparison:
    trials: list[Trial]  # the original first
    notes: list[str]
    errors: list[str] = field(default_factory=list)  # of single methods; the rest still count


def compare_file(
    base: Settings, rivals: list[Settings], keys: Sequence[str], item: tuple[str, bool]
) -> Comparison:
    """``item`` is the path, and whether to make previews."""
    picture = read_picture(item[0], base)
    subject = Subject(picture.frames, base, keys, pictured=item[1])
    result = Comparison([subject.original()], picture.notes + window_notes(subject.channels, base))
    if not subject.channels:
        result.notes.append("it is bilevel, so no method changes it")
    for settings in rivals:
        try:
            result.trials.append(subject.under(settings))
        except HisteqError as error:
            result.errors.append(str(error))
    return result


def measure_files(
    settings: Settings, keys: Sequence[str], pair: tuple[str, str]
) -> tuple[Scores, list[str]]:
    """One picture alone is scored against itself."""
    original = read_picture(pair[0], settings)
    enhanced = original if pair[1] == pair[0] else read_companion(pair[1], settings)
    if original.frames[0].orientation != enhanced.frames[0].orientation:  # as after `--strip`
        for frame in original.frames + enhanced.frames:
            make_upright(frame)
    return score_pair(original.frames, enhanced.frames, settings, keys)


def pair_up(
    originals: list[Source], enhanced: list[Source]
) -> tuple[list[tuple[str, str]], list[Source]]:
    """Pairs by relative path, then by that path less its extension. The rest come back unpaired."""
    partners = {source.name: source for source in enhanced}
    found = {source: partners.pop(source.name) for source in originals if source.name in partners}
    by_stem: dict[str, tuple[list[Source], list[Source]]] = defaultdict(lambda: ([], []))
    for side, sources in enumerate(([s for s in originals if s not in found], partners.values())):
        for source in sources:
            by_stem[normalize("NFC", os.path.splitext(source.name)[0])][side].append(source)
    unpaired = []
    for ones, others in by_stem.values():
        if len(ones) == len(others) == 1:
            found[ones[0]] = others[0]
        else:
            unpaired += ones + others
    return [(source.path, found[source].path) for source in originals if source in found], unpaired
