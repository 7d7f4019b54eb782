"""Say how far a method's scores vary over a set, and whether they differ from another's."""

import math
from collections.abc import Sequence

import numpy as np

from ..image.levels import Array

# Up to so many pairs the test is exact, without ties or zeros and with them. These are SciPy's.
_MOST_EXACT, _MOST_EXACT_WITH_TIES = 50, 13


def sample_deviation(values: Sequence[float]) -> float:
    """Return that of the finite values, as the mean is, or NaN if there are fewer than two."""
    finite = [each for each in values if math.isfinite(each)]
    return float(np.std(finite, ddof=1)) if len(finite) > 1 else math.nan


def signed_rank_p(values: Sequence[float], baseline: Sequence[float]) -> float:
    """Return the two-sided p of Wilcoxon's signed-rank test, on the pairs that are finite.

    Equal pairs are left out, as Wilcoxon did. If there are no others, the result is NaN.
    """
    pairs = zip(values, baseline, strict=True)
    differences = np.array([a - b for a, b in pairs if math.isfinite(a) and math.isfinite(b)])
    unequal = differences[differences != 0]
    if not len(unequal):
        return math.nan
    _, group, sizes = np.unique(np.abs(unequal), return_inverse=True, return_counts=True)
    # Tied values share their mean rank. Twice that is a whole number.
    doubled_ranks = (2 * sizes.cumsum() - sizes + 1)[group]
    positive = int(doubled_ranks[unequal > 0].sum())
    smaller_sum = min(positive, int(doubled_ranks.sum()) - positive)

    has_ties = len(sizes) < len(differences)
    if len(differences) <= (_MOST_EXACT_WITH_TIES if has_ties else _MOST_EXACT):
        return min(2 * float(_distribution_of_sum(doubled_ranks)[: smaller_sum + 1].sum()), 1.0)
    mean, deviation = doubled_ranks.sum() / 2, math.sqrt(np.square(doubled_ranks / 2).sum())
    return math.erfc((mean - smaller_sum) / deviation / math.sqrt(2))


def _distribution_of_sum(ranks: Array) -> Array:
    """Return the chance of each sum, if each rank is counted on the toss of a coin."""
    chances = np.zeros(ranks.sum() + 1)
    chances[0] = 1
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return chances
