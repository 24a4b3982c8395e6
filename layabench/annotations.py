"""Value types shared by references and estimates. Times are in seconds, tempi in BPM."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from layabench.errors import AnnotationError


@dataclass(frozen=True, init=False)
class Tempo:
    """No tempo, one tempo, or a MIREX pair.

    ``weight`` is the salience of the tempo given *first*. A pair is kept slower first.

    >>> Tempo(125.9, 62.9, weight=0.75)
    Tempo(bpms=(62.9, 125.9), weight=0.25)
    >>> Tempo(125.9, 62.9, weight=0.75).stronger
    125.9
    >>> bool(Tempo())
    False
    """

    bpms: tuple[float, ...]
    weight: float

    def __init__(self, *bpms: float, weight: float | None = None) -> None:
        values = tuple(float(bpm) for bpm in bpms)
        if len(values) > 2 or not all(math.isfinite(bpm) and bpm > 0 for bpm in values):
            raise AnnotationError(
                f"{values} is not a tempo", remedy="Give one or two positive BPM values."
            )
        share = 0.5 if weight is None else float(weight)
        if not 0 <= share <= 1:
            raise AnnotationError(
                f"{share} is not a salience", remedy="Give the first tempo's share, from 0 to 1."
            )
        if len(values) < 2:
            share = 1.0
        elif values[0] > values[1]:
            values, share = values[::-1], 1 - share
        object.__setattr__(self, "bpms", values)
        object.__setattr__(self, "weight", share)

    def __bool__(self) -> bool:
        return bool(self.bpms)

    @property
    def stronger(self) -> float | None:
        """The more salient tempo, the slower one on a tie, or None if there is no tempo."""
        if not self.bpms:
            return None
        return self.bpms[0] if self.weight >= 0.5 else self.bpms[1]


@dataclass(frozen=True, eq=False, init=False)
class Sections:
    """Sorted sections of positive length that do not overlap. Gaps are allowed.

    Attributes
    ----------
    intervals
        Start and end of each section, shape (n, 2).
    labels
        One label a section, or None for bare boundaries.
    scores
        A classifier's score for each class in each section; higher means likelier.
    finer
        The further levels of a hierarchy, coarse to fine.

    >>> Sections.from_boundaries([0, 5, 10], ["A", "B"]).boundaries.tolist()
    [0.0, 5.0, 10.0]
    """

    intervals: NDArray[np.float64]
    labels: tuple[str, ...] | None
    scores: Mapping[str, NDArray[np.float64]] = field(repr=False)
    finer: tuple[Sections, ...] = field(repr=False)

    def __init__(
        self,
        intervals: ArrayLike = (),
        labels: Sequence[str] | None = None,
        *,
        scores: Mapping[str, ArrayLike] | None = None,
        finer: Sequence[Sections] = (),
    ) -> None:
        spans = np.array(intervals, dtype=float)
        spans = spans if spans.size else spans.reshape(0, 2)
        _check_intervals(spans)
        names = None if labels is None else tuple(str(label) for label in labels)
        columns = {str(name): np.array(row, dtype=float) for name, row in (scores or {}).items()}
        if names is not None and len(names) != len(spans):
            raise AnnotationError(
                f"{len(names)} labels for {len(spans)} sections", remedy="Give one label a section."
            )
        for name, column in columns.items():
            if column.shape != (len(spans),) or not np.isfinite(column).all():
                raise AnnotationError(
                    f"unusable scores for '{name}'", remedy="Give one finite score a section."
                )
        spans.flags.writeable = False
        object.__setattr__(self, "intervals", spans)
        object.__setattr__(self, "labels", names)
        object.__setattr__(self, "scores", columns)
        object.__setattr__(self, "finer", tuple(finer))

    @classmethod
    def from_boundaries(cls, times: ArrayLike, labels: Sequence[str] | None = None) -> Sections:
        """Build the sections between increasing times, the start and the end included."""
        edges = np.asarray(times, dtype=float).ravel()
        return cls(np.column_stack([edges[:-1], edges[1:]]), labels)

    def __len__(self) -> int:
        return len(self.intervals)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Sections)
            and np.array_equal(self.intervals, other.intervals)
            and (self.labels, self.finer) == (other.labels, other.finer)
            and self.scores.keys() == other.scores.keys()
            and all(np.array_equal(row, other.scores[name]) for name, row in self.scores.items())
        )

    @property
    def boundaries(self) -> NDArray[np.float64]:
        """Every distinct start and end."""
        return np.unique(self.intervals)

    @property
    def levels(self) -> tuple[Sections, ...]:
        """This level and the finer ones, coarse to fine."""
        return (self, *self.finer)

    def merged(self) -> Sections:
        """Join touching sections that share a label. Scores and finer levels are left behind."""
        if self.labels is None or not len(self):
            return Sections(self.intervals, self.labels)
        names = np.array(self.labels)
        changes = (names[1:] != names[:-1]) | (self.intervals[1:, 0] != self.intervals[:-1, 1])
        first = np.flatnonzero(np.r_[True, changes])
        last = np.r_[first[1:] - 1, len(self) - 1]
        spans = np.column_stack([self.intervals[first, 0], self.intervals[last, 1]])
        return Sections(spans, names[first].tolist())

    def index_at(self, times: ArrayLike) -> NDArray[np.intp]:
        """Give the section that holds each time, or -1. A section excludes its end."""
        moments = np.asarray(times, dtype=float)
        if not len(self):
            return np.full(moments.shape, -1, dtype=np.intp)
        index = np.searchsorted(self.intervals[:, 0], moments, side="right") - 1
        return np.where((index >= 0) & (moments < self.intervals[index, 1]), index, -1)


def _check_intervals(spans: NDArray[np.float64]) -> None:
    if spans.ndim != 2 or spans.shape[1] != 2:
        problem = f"have shape {spans.shape}, not (n, 2)"
    elif not np.isfinite(spans).all() or (spans < 0).any():
        problem = "hold a negative, infinite or NaN time"
    elif (spans[:, 1] <= spans[:, 0]).any():
        problem = "include one that does not end after its start"
    elif (spans[1:, 0] < spans[:-1, 1]).any():
        problem = "overlap or are out of order"
    else:
        return
    raise AnnotationError(
        f"the sections {problem}", remedy="Give sorted (start, end) pairs in seconds."
    )


@dataclass(frozen=True)
class Beats:
    """Beat times, with each beat's position in its bar or cycle (1 is the first) where known."""

    times: tuple[float, ...]
    positions: tuple[int | None, ...] | None = None


@dataclass(frozen=True)
class TempoSpan:
    """The tempo of one stretch of a recording, in ``unit``s a minute. None means unmetered."""

    start: float
    end: float
    bpm: float | None
    unit: str = "beat"
