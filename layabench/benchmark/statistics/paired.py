"""Two systems on the same tracks: test, difference, interval, effect size and sensitivity."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from layabench.benchmark.statistics.samples import (
    ALPHA,
    Array,
    Sample,
    group_sums,
    number_groups,
    percentile_interval,
    resample,
)
from layabench.errors import UsageError, unknown_name

TEST_TITLES = {
    "mcnemar": "exact McNemar test",
    "wilcoxon": "Wilcoxon signed-rank test",
    "permutation": "paired permutation test over groups",
    "t": "paired t-test",
}
_POWER = 0.8
_PERMUTATIONS = 9999
_MOST_UNITS_ENUMERATED = 13
# With fewer, even a clean sweep has p > 0.05 in a test of signs.
_FEWEST_DECISIVE_UNITS = 6


@dataclass(frozen=True)
class PairedResult:
    """How the first system differs from the second."""

    test: str
    p_value: float
    difference: float
    low: float
    high: float
    effect_size: float
    effect_measure: str
    #: The least true difference found with 80 % power; None if the units are too few for any.
    detectable: float | None
    tracks: int
    groups: int
    #: The groups on which the two systems' scores are not the same.
    differing: int

    @property
    def is_limited_by_size(self) -> bool:
        """Whether the number of groups, and not the size of the lead, sets the p-value."""
        is_clean_sweep = self.test != "t" and self.p_value <= 2 ** (1 - self.differing)
        return self.differing > 2 and (is_clean_sweep or self.detectable is None)


def choose_test(sample: Sample, units: NDArray[np.intp], *, hit_or_miss: bool) -> str:
    if sample.values is None or units.max() + 1 < len(units):
        return "permutation"
    return "mcnemar" if hit_or_miss else "wilcoxon"


def paired_test(
    first: Sample,
    second: Sample,
    groups: Sequence[Hashable | None],
    *,
    hit_or_miss: bool = False,
    test: str | None = None,
    seed: int = 0,
) -> PairedResult:
    """Compare two samples that are defined on every track, two-sided."""
    units = number_groups(groups)
    count = int(units.max()) + 1
    binary = all(s.values is not None and np.isin(s.values, (0, 1)).all() for s in (first, second))
    test = test or choose_test(first, units, hit_or_miss=hit_or_miss and binary)
    _check_applies(test, pooled=first.values is None, binary=binary)

    difference = round(first.value - second.value, 14)
    resampled = np.subtract(*resample([first, second], units, seed))
    low, high = percentile_interval(difference, resampled, count)
    if count == 1 and first.bounds:
        high = first.bounds[1] - first.bounds[0]
        low = -high
    spread = float(np.nanstd(resampled)) * count / math.sqrt(count - 1) if count > 1 else 0.0

    if first.values is None or second.values is None or test == "permutation":
        p_value = _permutation(first, second, units, seed)
    else:
        # Rounded, so that equal differences tie although their binary forms differ.
        gaps = np.round(first.values - second.values, 12)
        p_value = _TESTS_OF_GAPS[test](gaps) if gaps.any() else 1.0
    if test in ("mcnemar", "wilcoxon"):
        effect, measure = _rank_biserial(gaps), "rank-biserial r"
    elif spread > 1e-12:
        effect, measure = difference / spread, "Cohen's d"
    else:
        effect, measure = float(np.sign(difference)), "rank-biserial r"
    detectable = _detectable(spread, count, test)
    # A larger lead that the test misses refutes the formula, as when few groups hold a class.
    if detectable is not None and p_value >= ALPHA and abs(difference) > detectable:
        detectable = None
    differing = int(group_sums(second.rows - first.rows, units).round(12).any(axis=1).sum())
    sizes = len(units), count, differing
    return PairedResult(test, p_value, difference, low, high, effect, measure, detectable, *sizes)


def _check_applies(test: str, *, pooled: bool, binary: bool) -> None:
    if test not in TEST_TITLES:
        raise unknown_name("test", test, TEST_TITLES)
    if pooled and test != "permutation":
        raise UsageError(
            f"the {TEST_TITLES[test]} needs a score for each track, and this metric is pooled",
            remedy="Use the permutation test.",
        )
    if test == "mcnemar" and not binary:
        raise UsageError(
            "McNemar's test needs scores of 0 or 1", remedy="Use the wilcoxon test on this metric."
        )


def _mcnemar(gaps: Array) -> float:
    from scipy.stats import binomtest

    return float(binomtest(int((gaps > 0).sum()), np.count_nonzero(gaps)).pvalue)


def _wilcoxon(gaps: Array) -> float:
    from scipy.stats import rankdata, wilcoxon

    if len(gaps) > _MOST_UNITS_ENUMERATED:
        return float(wilcoxon(gaps).pvalue)
    # scipy enumerates these too where ranks tie, but takes a second to do so.
    differing = gaps[gaps != 0]
    ranks = rankdata(abs(differing)) * np.sign(differing)
    return float((abs((1 - 2 * _all_swaps(len(ranks))) @ ranks) >= abs(ranks.sum())).mean())


def _paired_t(gaps: Array) -> float:
    from scipy.stats import ttest_1samp

    if not np.ptp(gaps):
        # Without variance t is undefined; the signs still give an exact answer.
        return _mcnemar(gaps)
    return float(ttest_1samp(gaps, 0).pvalue)


_TESTS_OF_GAPS: dict[str, Callable[[Array], float]] = {
    "mcnemar": _mcnemar,
    "wilcoxon": _wilcoxon,
    "t": _paired_t,
}


def _all_swaps(units: int) -> Array:
    return ((np.arange(2**units)[:, None] >> np.arange(units)) & 1).astype(float)


def _permutation(first: Sample, second: Sample, units: NDArray[np.intp], seed: int) -> float:
    """Swap the two systems' outputs within whole groups: every way, or 9,999 random ways."""
    shifts = group_sums(second.rows - first.rows, units)
    shifts = shifts[shifts.any(axis=1)]
    if len(shifts) <= _MOST_UNITS_ENUMERATED:
        moved = _all_swaps(len(shifts)) @ shifts
    else:
        random = np.random.default_rng(seed)
        batches = (
            random.integers(2, size=(_PERMUTATIONS // 9, len(shifts)), dtype=bool) for _ in range(9)
        )
        moved = np.vstack([0 * shifts[:1], *(swaps @ shifts for swaps in batches)])
    sizes = abs(
        first.reduce(first.rows.sum(axis=0) + moved)
        - second.reduce(second.rows.sum(axis=0) - moved)
    )
    return float((sizes >= sizes[0] - 1e-12).mean())


def _rank_biserial(gaps: Array) -> float:
    """From -1, where the second system wins every untied track, to 1."""
    from scipy.stats import rankdata

    differing = gaps[gaps != 0]
    if not len(differing):
        return 0.0
    ranks = rankdata(abs(differing))
    return float(ranks @ np.sign(differing) / ranks.sum())


def _detectable(spread: float, units: int, test: str) -> float | None:
    """The usual power formula for a paired mean, at the spread that was observed."""
    from scipy.special import stdtrit

    if units < (2 if test == "t" else _FEWEST_DECISIVE_UNITS):
        return None
    quantiles = stdtrit(units - 1, 1 - ALPHA / 2) + stdtrit(units - 1, _POWER)
    floor = _FEWEST_DECISIVE_UNITS / units if test == "mcnemar" else 0.0
    return max(round(float(quantiles) * spread / math.sqrt(units), 12), floor)
