"""Keep every picture's scores, for the columns of `--stats` and `--baseline`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..metrics.catalogue import Scores
from ..metrics.statistics import sample_deviation, signed_rank_p
from .rows import Column, metric_columns

_P_DECIMALS = 4


@dataclass
class Statistics:
    keys: Sequence[str]
    with_deviations: bool
    baseline: str | None  # a method's label
    _scores: dict[str, dict[str, Scores]] = field(default_factory=lambda: defaultdict(dict))

    def add(self, path: str, scores_by_method: Mapping[str, Scores]) -> None:
        for label, scores in scores_by_method.items():
            self._scores[label][path] = scores

    def extend(self, columns: list[Column], is_typeset: bool) -> list[Column]:
        """Add the columns. In a table that is to be typeset, a deviation stands beside its mean."""
        metrics, more = metric_columns(self.keys), []
        if self.with_deviations:
            more.append(Column("n", "n"))
        if self.with_deviations and is_typeset:
            columns = [each._replace(has_deviation=each.key in self.keys) for each in columns]
        elif self.with_deviations:
            more += (Column(f"{m.key}_sd", f"{m.title} SD", m.decimals) for m in metrics)
        if self.baseline:
            more += (Column(f"{m.key}_p", f"{m.title} p", _P_DECIMALS, is_p=True) for m in metrics)
        return columns + more

    def of(self, label: str) -> dict[str, object]:
        own, others = self._scores[label], self._scores.get(self.baseline or "", {})
        shared = [path for path in own if path in others]
        row: dict[str, object] = {"n": len(own)}
        for key in self.keys:
            row[f"{key}_sd"] = sample_deviation([scores[key] for scores in own.values()])
            pairs = ([each[path][key] for path in shared] for each in (own, others))
            row[f"{key}_p"] = signed_rank_p(*pairs)
        return row
