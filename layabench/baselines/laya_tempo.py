"""Two tempi from the periodicity of onsets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from layabench.annotations import Tempo
from layabench.baselines.base import Baseline, Features
from layabench.baselines.features.autocorrelation import local_autocorrelation
from layabench.baselines.features.front_end import front_end
from layabench.errors import UsageError
from layabench.loaders.audio import Recording

__all__ = ["LayaTempo"]


@dataclass(kw_only=True)
class LayaTempo(Baseline):
    """Two tempi from a comb over the onsets' autocorrelation, with a preference for 115 BPM."""

    min_bpm: float = 30.0
    max_bpm: float = 300.0

    tasks = ("tempo",)

    def __post_init__(self) -> None:
        if not 5 <= self.min_bpm < self.max_bpm <= 600:
            raise UsageError(
                f"min_bpm is {self.min_bpm} and max_bpm is {self.max_bpm}",
                remedy="Give 5 <= min_bpm < max_bpm <= 600.",
            )

    def extract(self, recording: Recording) -> Features:
        return front_end(recording, ["superflux"])

    def decide(self, features: Features) -> Tempo:
        onsets = features["superflux"] - features["superflux"].mean()
        blocks = local_autocorrelation(onsets, window=6000, hop=3000, lags=5000)
        sums = np.sum([block.sum(axis=0) for block in blocks], axis=0)
        if sums[0] <= 0 or features["duration"] < 1:
            return Tempo()
        bpms = np.geomspace(self.min_bpm, self.max_bpm, 2000)
        comb = np.interp(np.outer(6000 / bpms, [1, 2, 3, 4]), np.arange(5000), sums).sum(axis=1)
        peaks = np.flatnonzero((comb[1:-1] > np.maximum(comb[:-2], 0)) & (comb[1:-1] >= comb[2:]))
        bpms, heights = bpms[peaks + 1], comb[peaks + 1]
        if not len(peaks):
            return Tempo()
        scores = heights * np.exp(-0.4 * np.log2(bpms / 115) ** 2)
        best = np.argsort(-scores)[:2]
        return Tempo(*bpms[best], weight=scores[best[0]] / scores[best].sum())
