"""Layabench's own segmenter, for songs and for concerts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from layabench.annotations import Sections
from layabench.baselines.base import Baseline, Features
from layabench.baselines.features.front_end import FRAME_RATE, front_end
from layabench.baselines.features.labelling import cluster_labels, section_means
from layabench.baselines.features.novelty import contrast_novelty, standardised, unit_rows
from layabench.baselines.features.peaks import prominent_peaks
from layabench.loaders.audio import Recording

__all__ = ["LayaStructure"]


@dataclass(kw_only=True)
class LayaStructure(Baseline):
    """Sections from changes of timbre and harmony, at a scale that follows the length."""

    tasks = ("structure",)
    training_data = ("structure-beatles",)
    stored_features = ("superflux", "log_mel", "chroma")

    def extract(self, recording: Recording) -> Features:
        return front_end(recording, self.stored_features)

    def decide(self, features: Features) -> Sections:
        from scipy.spatial.distance import pdist

        parts = [standardised(features[name].T.astype(float)) for name in ("log_mel", "chroma")]
        frames = np.hstack([unit_rows(part) for part in parts])
        half = max(8 * FRAME_RATE, len(frames) // 16)
        novelty = contrast_novelty(frames, size=2 * half)
        peaks = prominent_peaks(novelty, prominence=novelty.mean() / 2 + 1e-3, spacing=half)
        starts = np.r_[0, peaks]
        distances = pdist(unit_rows(section_means(frames, starts)))
        return Sections.from_boundaries(
            [*starts / FRAME_RATE, features["duration"]], cluster_labels(distances, threshold=1.0)
        )
