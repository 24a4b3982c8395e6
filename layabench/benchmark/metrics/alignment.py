"""Fitting a segmentation to the reference's span, as label metrics need."""

from __future__ import annotations

import numpy as np

from layabench.annotations import Sections

# The names under which mir_eval pads, so that a file that was padded by it scores the same.
_BEFORE, _AFTER = "__T_MIN", "__T_MAX"


def fit_span(sections: Sections, end: float) -> Sections:
    """Crop to ``end``, and pad to 0 and ``end`` with two labels that match no other."""
    spans = np.minimum(sections.intervals[sections.intervals[:, 0] < end], end)
    labels = list((sections.labels or [""] * len(spans))[: len(spans)])
    first, last = (spans[0, 0], spans[-1, 1]) if len(spans) else (end, end)
    if first > 0:
        spans, labels = np.vstack([[0, first], spans]), [_BEFORE, *labels]
    if last < end:
        spans, labels = np.vstack([spans, [last, end]]), [*labels, _AFTER]
    return Sections(spans, None if sections.labels is None else labels)


def label_codes(labels: tuple[str, ...]) -> np.ndarray:
    """Number the labels, ignoring their case as mir_eval does."""
    codes: dict[str, int] = {}
    return np.array([codes.setdefault(label.lower(), len(codes)) for label in labels], dtype=int)


def f_measure(precision: float, recall: float) -> float:
    """The harmonic mean, 0 where both are 0."""
    return 2 * precision * recall / (precision + recall) if precision + recall else 0.0
