"""Many systems at once: Holm's correction, and Friedman's test with Nemenyi's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from layabench.benchmark.statistics.samples import ALPHA, Array


@dataclass(frozen=True)
class Friedman:
    """Whether any system differs, and how far apart two mean ranks must be to differ."""

    statistic: float
    p_value: float
    #: One a system; 1 is the best.
    mean_ranks: tuple[float, ...]
    critical_difference: float
    blocks: int


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values so that the chance of any false finding among them stays at the level.

    >>> holm([0.01, 0.04, 0.25])
    [0.03, 0.08, 0.25]
    """
    order = np.argsort(p_values, kind="stable")
    scaled = np.asarray(p_values, dtype=float)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted.tolist()


def friedman(scores: Array) -> Friedman:
    """Test scores of shape (independent blocks, three or more systems), higher being better.

    The critical difference is Nemenyi's, as in Demšar, JMLR 7, 2006.
    """
    from scipy import stats

    blocks, systems = scores.shape
    rounded = scores.round(12)
    ranks = stats.rankdata(-rounded, axis=1).mean(axis=0)
    all_tied = not np.ptp(rounded, axis=1).any()
    statistic, p_value = (0.0, 1.0) if all_tied else stats.friedmanchisquare(*rounded.T)
    quantile = stats.studentized_range.ppf(1 - ALPHA, systems, np.inf)
    critical = quantile * math.sqrt(systems * (systems + 1) / (12 * blocks))
    # Equal rank sums can round to a statistic just below zero.
    statistic, p_value = (statistic, p_value) if statistic > 0 else (0.0, 1.0)
    return Friedman(
        float(statistic), float(p_value), tuple(ranks.tolist()), float(critical), blocks
    )
