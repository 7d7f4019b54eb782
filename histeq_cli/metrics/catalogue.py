"""Every metric, declared once."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, NamedTuple

from ..errors import UsageError, unknown
from .histogram import Change, decibels, entropy, ratio

Scores = dict[str, float]


class Metric(NamedTuple):
    key: str
    title: str
    best: Literal["low", "high"] | None
    formula: Callable[[Change], float] | None = None  # None: it needs a pass over the pixels
    decimals: int = 2
    meaning: str = ""  # where the title does not say it


METRICS = {
    metric.key: metric
    for metric in (
        Metric("ambe", "AMBE", "low", lambda c: c.ambe, meaning="brightness shift"),
        Metric("psnr", "PSNR", "high", lambda c: c.psnr, meaning="likeness"),
        Metric("mean_in", "Mean in", None, lambda c: c.before.mean),
        Metric("mean", "Mean", None, lambda c: c.after.mean),
        Metric("entropy_in", "Entropy in", None, lambda c: entropy(c.before.hist)),
        Metric("entropy", "Entropy", "high", lambda c: entropy(c.after.hist), 2, "detail"),
        Metric("entropy_pct", "Entropy %", "high", lambda c: 100 * c.entropy_ratio),
        Metric("contrast_in", "Contrast in", None, lambda c: c.before.deviation),
        Metric("contrast", "Contrast", "high", lambda c: c.after.deviation, 2, "spread"),
        Metric("sd_gain", "Contrast gain", "high", lambda c: c.contrast_gain, 2, "levels"),
        Metric("cr", "Contrast ratio", "high", lambda c: c.contrast_ratio),
        Metric("ambe_cr", "AMBE/CR", "low", lambda c: ratio(c.ambe, c.contrast_ratio)),
        Metric("contrast_db", "Contrast dB", "high", lambda c: decibels(c.after.deviation**2)),
        Metric("ssim", "SSIM", "high", None, 4, "likeness of structure"),
        Metric("cir", "CIR", "high", None, 3, "change in local contrast"),
        Metric("loe", "LOE", "low", meaning="tones out of order"),
        Metric("ms", "ms", "low"),
    )
}
FROM_HISTOGRAMS = tuple(key for key, metric in METRICS.items() if metric.formula)
DEFAULT_METRICS = ("ambe", "psnr", "entropy", "contrast")
OF_A_PAIR = tuple(key for key in METRICS if key != "ms")
OF_ONE_PICTURE = ("mean", "entropy", "contrast", "contrast_db")


def score(change: Change, keys: Iterable[str]) -> Scores:
    """Those of the metrics that need no pixels."""
    return {key: formula(change) for key in keys if (formula := METRICS[key].formula)}


class Means:
    """Running means of the finite values. A metric that was never finite keeps its last value."""

    def __init__(self) -> None:
        self._totals: dict[str, float] = defaultdict(float)
        self._counts: dict[str, int] = defaultdict(int)
        self._otherwise: Scores = {}

    def add(self, scores: Mapping[str, float]) -> None:
        for key, value in scores.items():
            if math.isfinite(value):
                self._totals[key] += value
                self._counts[key] += 1
            elif key not in self._otherwise or not math.isnan(value):
                self._otherwise[key] = value

    @property
    def scores(self) -> Scores:
        return self._otherwise | {key: self._totals[key] / n for key, n in self._counts.items()}


def parse_metrics(names: Iterable[str], offered: Iterable[str]) -> tuple[str, ...]:
    """Metric keys in any letter case; `all` stands for everything that is offered."""
    keys: list[str] = []
    for name in (name.strip().lower() for name in names):
        if name in METRICS and name not in offered:
            needs = "histeq compare" if name == "ms" else "an original and an enhanced image"
            raise UsageError(f"the metric '{name}' needs {needs}")
        if name != "all" and name not in offered:
            raise unknown("metric", name, offered)
        keys += offered if name == "all" else [name]
    return tuple(dict.fromkeys(keys))
