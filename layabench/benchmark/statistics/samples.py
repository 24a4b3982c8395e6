"""A metric as a function of sums over tracks, which lets one bootstrap serve every metric."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
ALPHA = 0.05
_RESAMPLES = 4000
_CELLS_AT_ONCE = 8_000_000


@dataclass(frozen=True)
class Sample:
    """One system's values of one metric."""

    #: What each track adds to the sums, shape (tracks, k). Zeros where the metric is undefined.
    rows: Array
    #: Sums of shape (..., k) to the metric's value.
    reduce: Callable[[Array], Array]
    #: The least and greatest possible value, where there are such.
    bounds: tuple[float, float] | None = None
    #: Each track's own value, unless the metric is pooled.
    values: Array | None = None

    @classmethod
    def of_mean(cls, values: ArrayLike, bounds: tuple[float, float] | None = None) -> Sample:
        """The mean over tracks, leaving out NaN."""
        scores = np.asarray(values, dtype=float)
        defined = ~np.isnan(scores)
        return cls(np.column_stack([np.where(defined, scores, 0), defined]), _ratio, bounds, scores)

    @property
    def defined(self) -> NDArray[np.bool_]:
        return np.asarray(self.rows.any(axis=1))

    @property
    def value(self) -> float:
        return float(self.reduce(self.rows.sum(axis=0)))


@dataclass(frozen=True)
class Interval:
    """A value with its 95 % interval, and the number of tracks behind it."""

    mean: float
    low: float
    high: float
    tracks: int


def _ratio(sums: Array) -> Array:
    with np.errstate(invalid="ignore", divide="ignore"):
        return sums[..., 0] / sums[..., 1]


def number_groups(groups: Sequence[Hashable | None]) -> NDArray[np.intp]:
    """Number the independent units. A track without a group is its own.

    So is every track if all share one group: conclusions then hold for that group alone.
    """
    if len(set(groups)) == 1:
        return np.arange(len(groups))
    numbers: dict[Hashable, int] = {}
    keys = [(None, track) if group is None else group for track, group in enumerate(groups)]
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


def group_sums(rows: Array, units: NDArray[np.intp]) -> Array:
    sums = np.zeros((units.max(initial=-1) + 1, rows.shape[1]))
    np.add.at(sums, units, rows)
    return sums


def resample(samples: Sequence[Sample], units: NDArray[np.intp], seed: int) -> list[Array]:
    """Each sample's value in the same bootstrap resamples of the units."""
    sums = group_sums(np.hstack([sample.rows for sample in samples]), units)
    resampled = np.vstack([counts @ sums for counts in _draws(len(sums), seed)])
    edges = np.cumsum([sample.rows.shape[1] for sample in samples])[:-1]
    parts = np.split(resampled, edges, axis=1)
    return [sample.reduce(part) for sample, part in zip(samples, parts, strict=True)]


def _draws(units: int, seed: int) -> Iterator[Array]:
    at_once = max(1, _CELLS_AT_ONCE // units)
    for first in range(0, _RESAMPLES, at_once):
        yield _counts(units, min(at_once, _RESAMPLES - first), (seed, first))


@lru_cache(maxsize=2)
def _counts(units: int, resamples: int, seed: tuple[int, int]) -> Array:
    """How often each resample holds each unit."""
    picks = np.random.default_rng(seed).integers(units, size=(resamples, units))
    picks += units * np.arange(resamples)[:, None]
    return np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)


def percentile_interval(value: float, resampled: Array, units: int) -> tuple[float, float]:
    """Hesterberg's expanded percentile interval; plain percentiles are too narrow for few units."""
    from scipy.special import ndtr, stdtrit

    usable = resampled[np.isfinite(resampled)]
    if units < 2 or not len(usable):
        return value, value
    tail = ndtr(np.sqrt(units / (units - 1)) * stdtrit(units - 1, ALPHA / 2))
    low, high = np.quantile(usable, [tail, 1 - tail])
    return min(float(low), value), max(float(high), value)


def intervals(
    samples: Sequence[Sample], groups: Sequence[Hashable | None], *, seed: int = 0
) -> list[Interval]:
    """The 95 % bootstrap interval of each sample."""
    units = number_groups(groups)
    results = []
    for sample, resampled in zip(samples, resample(samples, units, seed), strict=True):
        value, count = sample.value, len(np.unique(units[sample.defined]))
        low, high = percentile_interval(value, resampled, count)
        if sample.bounds and count and high - low < 1e-12:
            # Equal scores give the bootstrap nothing to vary. The exact binomial bound says how
            # large a share of other scores this many units could have missed.
            unseen = 1 - (ALPHA / 2) ** (1 / count)
            low, high = (value + unseen * (bound - value) for bound in sample.bounds)
        results.append(Interval(value, low, high, int(sample.defined.sum())))
    return results
