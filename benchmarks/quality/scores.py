"""Run several versions of a method on one kind of picture, and compare them."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, stdev
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageOps

from .kinds import Kind
from .measures import Case, Measure, Outcome, rmse
from .versions import Enhancer

Outcomes = Mapping[str, list[Outcome]]
"""Each version's outcome for every case. The working tree's come first."""

_SHEET_CASES, _CASES_ACROSS = 16, 2
_CELL, _HEADER_HEIGHT = (200, 150), 14


class Figures(NamedTuple):
    kind: Kind
    method: str
    measure: Measure
    scores: dict[str, list[float]]  # each version's, for every case

    @property
    def means(self) -> dict[str, float]:
        return {version: fmean(each) for version, each in self.scores.items()}

    def is_behind(self, version: str) -> bool:
        """Tell whether the working tree does worse than this version."""
        own, allowed = next(iter(self.means.values())), self.kind.price_for(self.method)
        return self.measure.shortfall(own, self.means[version]) > self.measure.tolerance + allowed

    def is_clearly_behind(self, version: str) -> bool:
        """Tell the same of a small sample, in which up to two standard errors may be chance."""
        pairs = zip(next(iter(self.scores.values())), self.scores[version], strict=True)
        shortfalls = [self.measure.shortfall(*each) for each in pairs]
        chance = 2 * stdev(shortfalls) / len(shortfalls) ** 0.5 if shortfalls[1:] else 0
        return fmean(shortfalls) - chance > self.measure.tolerance + self.kind.price_for(
            self.method
        )

    def cases_behind(self, version: str) -> int:
        pairs = zip(next(iter(self.scores.values())), self.scores[version], strict=True)
        return sum(self.measure.shortfall(*each) > self.measure.tolerance for each in pairs)


def run_versions(kind: Kind, method: str, versions: Mapping[str, Enhancer]) -> Outcomes:
    def outcomes_of(enhance: Enhancer) -> list[Outcome]:
        def outcome_of(case: Case) -> Outcome:
            steered = enhance(case.steered.shown, method) if case.steered else None
            return Outcome(case, enhance(case.found, method), steered)

        return list(map(outcome_of, kind.cases))

    with ThreadPoolExecutor() as threads:
        return dict(zip(versions, threads.map(outcomes_of, versions.values()), strict=True))


def figures_of(kind: Kind, method: str, outcomes: Outcomes) -> Iterator[Figures]:
    for measure in kind.measures:
        scores = {version: list(map(measure.score, each)) for version, each in outcomes.items()}
        yield Figures(kind, method, measure, scores)


def draw_sheet(path: Path, outcomes: Outcomes) -> None:
    """Draw the cases on which the working tree differs most from another version, or the input."""

    def difference(of_each_version: tuple[Outcome, ...]) -> float:
        own, *others = of_each_version
        return max(
            rmse(own.result, each) for each in [o.result for o in others] or [own.case.found]
        )

    chosen = sorted(zip(*outcomes.values(), strict=True), key=difference)[::-1][:_SHEET_CASES]
    titles, (width, height) = ["Input", *outcomes], _CELL
    size = _CASES_ACROSS * len(titles) * width, -(-len(chosen) // _CASES_ACROSS) * height
    sheet = Image.new("RGB", (size[0], size[1] + _HEADER_HEIGHT), "grey")
    pen = ImageDraw.Draw(sheet)
    for index, row in enumerate(chosen):
        line, place = divmod(index, _CASES_ACROSS)
        left, top = place * len(titles) * width, _HEADER_HEIGHT + line * height
        for column, pixels in enumerate([row[0].case.found, *(each.result for each in row)]):
            cell = ImageOps.contain(Image.fromarray(pixels), (width - 2, height - 2))
            sheet.paste(cell, (left + column * width, top))
            pen.text((left + column * width, 1), titles[column])
        pen.text((left, top), row[0].case.name, "yellow", stroke_width=1, stroke_fill="black")
    sheet.save(path)
