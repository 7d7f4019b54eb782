"""The jobs that score files and write nothing: `compare`'s and `metrics`'."""

import os
from collections import defaultdict
from dataclasses import dataclass, field

from ..errors import HisteqError, explain
from ..formats.convert import make_upright
from ..formats.metadata import exif
from ..formats.picture import Picture
from ..metrics.catalogue import Scores
from ..tone.enhancement import Recipe, open_channels, window_notes
from ..tone.scoring import open_pair, score_pair, try_recipe
from ..tone.showcase import Rendition, render
from .discovery import Source
from .job import Outcome
from .reading import Reader


@dataclass
class Comparison:
    scores: dict[str, Scores] = field(default_factory=dict)  # by label, the original first
    renditions: list[Rendition] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)  # of single methods; the rest still count
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class CompareJob:
    reader: Reader
    recipes: list[Recipe]
    metrics: tuple[str, ...]

    def __call__(self, order: tuple[str, bool]) -> Comparison:
        path, pictured = order
        picture, viewing = self.reader.read(path), self.reader.viewing
        channels = open_channels(picture.frames, viewing)
        hists = [channel.histogram() for channel in channels]
        result = Comparison(
            notes=picture.notes + window_notes([c.window for c in channels], viewing)
        )
        if not channels:
            result.notes.append("it is bilevel, so no method changes it")
        for recipe in (None, *self.recipes):
            try:
                trial = try_recipe(channels, hists, recipe, self.metrics)
            except HisteqError as error:
                result.errors.append(str(error))
                continue
            result.scores[recipe.choice.label if recipe else "original"] = trial.scores
            if pictured and channels:
                result.renditions.append(render(channels, recipe, trial))
        return result


@dataclass(frozen=True)
class MetricsJob:
    reader: Reader
    metrics: tuple[str, ...]

    def __call__(self, pair: tuple[str, str]) -> Outcome:
        """One picture alone is scored against itself."""
        original = enhanced = self.reader.read(pair[0])
        if pair[1] != pair[0]:
            try:
                enhanced = self.reader.read(pair[1])
            except (HisteqError, OSError) as error:
                raise HisteqError(f"cannot read {pair[1]}: {explain(error)}") from error
        if _orientation(original) != _orientation(enhanced):  # as after `--strip`
            for frame in original.frames + enhanced.frames:
                make_upright(frame)
        before, after = open_pair(original.frames, enhanced.frames, self.reader.viewing)
        notes = window_notes([channel.window for channel in before], self.reader.viewing)
        notes = notes or window_notes([channel.window for channel in after], self.reader.viewing)
        return Outcome("done", score_pair(before, after, self.metrics), notes)


def _orientation(picture: Picture) -> int:
    return exif.orientation(picture.frames[0].metadata.exif)


def pair_up(
    originals: list[Source], enhanced: list[Source]
) -> tuple[list[tuple[str, str]], list[Source]]:
    """Pairs by relative path, then by that path less its extension. The rest come back unpaired."""
    partners = {source.name: source for source in enhanced}
    found = {source: partners.pop(source.name) for source in originals if source.name in partners}
    by_stem: dict[str, tuple[list[Source], list[Source]]] = defaultdict(lambda: ([], []))
    for side, sources in enumerate(([s for s in originals if s not in found], partners.values())):
        for source in sources:
            by_stem[os.path.splitext(source.name)[0]][side].append(source)
    unpaired = []
    for ones, others in by_stem.values():
        if len(ones) == len(others) == 1:
            found[ones[0]] = others[0]
        else:
            unpaired += ones + others
    return [(source.path, found[source].path) for source in originals if source in found], unpaired
