"""Metered or unmetered, by one of the salience features of Thoshkahna et al. (2015)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from layabench.annotations import Sections
from layabench.baselines.base import Baseline, Features
from layabench.baselines.features.rows import best_path, classified_rows
from layabench.baselines.features.salience import CURVES
from layabench.baselines.row_system import (
    CITATION,
    UNMETERED,
    check_not_negative,
    salience_rows,
    shipped,
    training_rows,
)
from layabench.errors import UsageError, unknown_name
from layabench.loaders.audio import Recording

__all__ = ["SalienceThreshold"]

_CLASSES = ("unmetered", "metered")


@dataclass(kw_only=True)
class SalienceThreshold(Baseline):
    """One tempo salience feature against a threshold (Thoshkahna et al. 2015).

    Parameters
    ----------
    feature
        ``entropy`` or ``max_median``, which are metered above the threshold, or ``jumps_0`` or
        ``jumps_1``, which are metered below it.
    threshold
        From 0 to 1. One that is given is kept by `fit`; otherwise it is fitted, or as shipped.
    min_duration
        The shortest section in seconds.

    Examples
    --------
    >>> clicks = np.tile(np.r_[1.0, np.zeros(3999)], 60)
    >>> SalienceThreshold().predict(clicks, 8000).merged().labels
    ('metered',)
    """

    feature: str = "entropy"
    threshold: float | None = None
    min_duration: float = 20.0

    tasks = ("salience",)
    training_data = ("indian-parts",)
    citation = CITATION

    def __post_init__(self) -> None:
        if self.feature not in CURVES:
            raise unknown_name("salience feature", str(self.feature), CURVES)
        if self.threshold is not None and not 0 <= self.threshold <= 1:
            raise UsageError(f"threshold is {self.threshold}", remedy="Give 0 to 1.")
        check_not_negative(min_duration=self.min_duration)
        self._sign = -1 if self.feature.startswith("jumps") else 1
        self._fitted: float | None = None

    @property
    def threshold_in_use(self) -> float:
        """The given threshold, or else the fitted one, or else the shipped one."""
        if self.threshold is not None:
            return self.threshold
        return shipped("salience-threshold")[self.feature] if self._fitted is None else self._fitted

    def extract(self, recording: Recording) -> Features:
        return salience_rows(recording)

    def fit(self, features: Sequence[Features], references: Sequence[Sections]) -> Self:
        """Learn the threshold with the best balanced accuracy."""
        rows, labels = training_rows(features, references)
        values = self._sign * rows[:, CURVES.index(self.feature)]
        self._fitted = self._sign * _best_cut(values, ~np.isin(labels, UNMETERED))
        return self

    def decide(self, features: Features) -> Sections:
        values = features["rows"][:, CURVES.index(self.feature)]
        margin = self._sign * (values - self.threshold_in_use)
        # The scores leave the threshold out, so that those of different folds can be pooled.
        score = np.where(features["silent"], 0, values if self._sign > 0 else 1 - values)
        votes = np.eye(2)[((margin > 0) & ~features["silent"]).astype(int)]
        path = best_path(votes, shortest=self.min_duration)
        scores = np.column_stack([1 - score, score])
        return classified_rows(_CLASSES, path, scores, features["duration"])


def _best_cut(values: NDArray, above: NDArray[np.bool_]) -> float:
    """The cut between two values that best parts those which should be ``above`` from the rest."""
    if above.all() or not above.any():
        # No feature leaves -1 to 1, so the one class that was seen is always the answer.
        return -2.0 if above.all() else 2.0
    levels, level = np.unique(values, return_inverse=True)
    gain = np.bincount(level, ~above / (~above).sum() - above / above.sum()).cumsum()
    best = int(gain.argmax())
    return float(levels[best : best + 2].mean())
