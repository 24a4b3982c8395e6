"""A steady grid of beats, and features averaged between them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from layabench.baselines.features.autocorrelation import local_autocorrelation
from layabench.baselines.features.onsets import ONSET_RATE

__all__ = ["accents", "means_between", "subdivided", "track_beats"]

# Lengths count onset frames of 10 ms.
_PERIODS = np.arange(20, 130, 0.25)
_LAGS = 601
_PRIOR_OCTAVES = 0.7
_STEADINESS = 200


def accents(onsets: NDArray) -> NDArray[np.float64]:
    """Compress an onset function, remove its running mean, and smooth away small timing errors.

    >>> int(accents(np.eye(200)[80] + 5).argmax())
    80
    """
    from scipy import ndimage

    compressed = np.sqrt(np.asarray(onsets, float))
    return ndimage.gaussian_filter1d(compressed - ndimage.uniform_filter1d(compressed, 50), 1.5)


def track_beats(onsets: NDArray, *, near_bpm: float = 120) -> NDArray[np.float64]:
    """Give beat times in seconds, by dynamic programming at one tempo (Ellis, JNMR 2007).

    Of the metrical levels, one close to ``near_bpm`` is preferred. ``onsets`` is at 100 Hz.

    >>> track_beats(np.tile(np.eye(45)[10], 30))[:3].tolist()
    [0.1, 0.55, 1.0]
    """
    strength = accents(onsets)
    strength = np.maximum(strength, 0) / (strength.std() + 1e-9)
    period = _beat_period(strength, near_bpm)
    gaps = np.arange(int(0.6 * period), int(1.6 * period) + 1)
    costs = _STEADINESS * np.log(gaps / period) ** 2
    totals = np.zeros(gaps[-1] + len(strength))
    previous = np.zeros(len(strength), np.intp)
    # Frames closer than the shortest gap do not depend on each other.
    for first in range(0, len(strength), gaps[0]):
        frames = np.arange(first, min(first + gaps[0], len(strength)))
        offers = totals[gaps[-1] + frames[:, None] - gaps] - costs
        previous[frames] = frames - gaps[offers.argmax(axis=1)]
        totals[gaps[-1] + frames] = offers.max(axis=1) + strength[frames]
    tail = min(int(period), len(strength))
    beats = [len(strength) - tail + totals[-tail:].argmax()]
    while previous[beats[-1]] >= 0:
        beats.append(previous[beats[-1]])
    return np.array(beats[::-1]) / ONSET_RATE


def subdivided(times: NDArray, parts: int) -> NDArray[np.float64]:
    """Divide each interval evenly.

    >>> subdivided(np.array([0, 1, 3]), 2).tolist()
    [0.0, 0.5, 1.0, 2.0, 3.0]
    """
    return np.interp(np.arange((len(times) - 1) * parts + 1) / parts, np.arange(len(times)), times)


def means_between(frames: NDArray, times: NDArray, rate: float) -> NDArray[np.float64]:
    """Average rows between successive times. A row that a time cuts is shared in proportion.

    >>> means_between(np.array([[0.0], [2.0], [6.0]]), np.array([0, 1, 2]), 1).tolist()
    [[1.0], [4.0]]
    """
    positions = np.clip(times * rate + 0.5, 0, len(frames) - 1e-6)
    whole = positions.astype(int)
    totals = frames.cumsum(axis=0, dtype=float)[whole]
    totals -= (whole + 1 - positions)[:, None] * frames[whole]
    return np.diff(totals, axis=0) / np.maximum(np.diff(positions), 1e-6)[:, None]


def _beat_period(strength: NDArray, near_bpm: float) -> float:
    blocks = local_autocorrelation(strength - strength.mean(), window=1200, hop=300, lags=_LAGS)
    sums = np.concatenate(list(blocks))
    correlation = (sums / (sums[:, :1] + 1e-9)).mean(axis=0)
    comb = np.interp(np.outer(_PERIODS, (1, 2, 4)), np.arange(_LAGS), correlation).sum(axis=1)
    octaves = np.log2(_PERIODS * near_bpm / (60 * ONSET_RATE))
    return float(_PERIODS[np.argmax(comb * np.exp(-0.5 * (octaves / _PRIOR_OCTAVES) ** 2))])
