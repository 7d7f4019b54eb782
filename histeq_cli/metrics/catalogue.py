"""Declare every metric, once."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, NamedTuple

from ..errors import UsageError, unknown
from .histogram import Change, decibels, entropy, ratio

Scores = dict[str, float]


class Metric(NamedTuple):
    """How one score is named, computed and shown."""

    key: str
    title: str
    best: Literal["low", "high"] | None
    formula: Callable[[Change], float] | None = None  # None: it needs a pass over the pixels
    decimals: int = 2
    meaning: str = ""  # where the title does not say it


METRICS = {
    metric.key: metric
    for metric in (
        Metric("ambe", "AMBE", "low", lambda change: change.ambe, meaning="brightness shift"),
        Metric("psnr", "PSNR", "high", lambda change: change.psnr, meaning="likeness"),
        Metric("mean_in", "Mean in", None, lambda change: change.before.mean),
        Metric("mean", "Mean", None, lambda change: change.after.mean),
        Metric("entropy_in", "Entropy in", None, lambda change: entropy(change.before.hist)),
        Metric(
            "entropy",
            "Entropy",
            "high",
            lambda change: entropy(change.after.hist),
            meaning="detail",
        ),
        Metric("entropy_pct", "Entropy %", "high", lambda change: 100 * change.entropy_ratio),
        Metric("contrast_in", "Contrast in", None, lambda change: change.before.deviation),
        Metric(
            "contrast", "Contrast", "high", lambda change: change.after.deviation, meaning="spread"
        ),
        Metric(
            "sd_gain",
            "Contrast gain",
            "high",
            lambda change: change.contrast_gain,
            meaning="levels",
        ),
        Metric("cr", "Contrast ratio", "high", lambda change: change.contrast_ratio),
        Metric(
            "ambe_cr", "AMBE/CR", "low", lambda change: ratio(change.ambe, change.contrast_ratio)
        ),
        Metric(
            "contrast_db", "Contrast dB", "high", lambda change: decibels(change.after.deviation**2)
        ),
        Metric("ssim", "SSIM", "high", decimals=4, meaning="likeness of structure"),
        Metric("cir", "CIR", "high", decimals=3, meaning="change in local contrast"),
        Metric("loe", "LOE", "low", meaning="tones out of order"),
        Metric("ms", "ms", "low"),
        # New metrics go last, as this is the order of the columns.
        Metric("mse", "MSE", "low", lambda change: change.mse, meaning="squared error"),
        Metric("eme", "EME", "high", meaning="contrast within blocks"),
    )
}
HISTOGRAM_METRICS = tuple(key for key, metric in METRICS.items() if metric.formula)
DEFAULT_METRICS = ("ambe", "psnr", "entropy", "contrast")
REFERENCE_METRICS = ("psnr", "ssim")
PAIR_METRICS = tuple(key for key in METRICS if key != "ms")
SINGLE_IMAGE_METRICS = ("mean", "entropy", "contrast", "contrast_db", "eme")


def score(change: Change, keys: Iterable[str]) -> Scores:
    """Compute those of the named metrics that need no pixels."""
    return {key: formula(change) for key in keys if (formula := METRICS[key].formula)}


class Means:
    """The running mean of each metric's finite values.

    A metric that was never finite reports its last infinity, or NaN if it had none.
    """

    def __init__(self) -> None:
        self._totals: dict[str, float] = defaultdict(float)
        self._counts: dict[str, int] = defaultdict(int)
        self._non_finite: Scores = {}
        self._infinities: dict[str, int] = defaultdict(int)

    def add(self, scores: Mapping[str, float]) -> None:
        for key, value in scores.items():
            if math.isfinite(value):
                self._totals[key] += value
                self._counts[key] += 1
                continue
            self._infinities[key] += math.isinf(value)
            if key not in self._non_finite or not math.isnan(value):
                self._non_finite[key] = value

    def infinities_left_out(self, key: str) -> int:
        """Return how many infinite values a metric's finite mean leaves out."""
        return self._infinities[key] if self._counts.get(key) else 0

    @property
    def scores(self) -> Scores:
        means = {key: self._totals[key] / count for key, count in self._counts.items()}
        return self._non_finite | means


def parse_metrics(names: str | Iterable[str], offered: Iterable[str]) -> tuple[str, ...]:
    """Turn names in any letter case into keys. `all` stands for everything that is offered."""
    keys: list[str] = []
    for typed in names.split(",") if isinstance(names, str) else names:
        name = typed.strip().lower()
        if name in METRICS and name not in offered:
            needs = "histeq compare" if name == "ms" else "an original and an enhanced image"
            raise UsageError(f"the metric '{name}' needs {needs}")
        if name != "all" and name not in offered:
            raise unknown("metric", name, offered)
        keys += offered if name == "all" else [name]
    return tuple(dict.fromkeys(keys))


def with_counterweight(keys: tuple[str, ...]) -> tuple[str, ...]:
    """Doing nothing wins AMBE and PSNR, so add the contrast gained if nothing else shows it."""
    stands_alone = {"ambe", "psnr"} & set(keys) and not {"sd_gain", "cr"} & set(keys)
    return (*keys, "sd_gain") if stands_alone else keys
