"""A tempo system in ten lines.

layabench run tempo synthetic --system mine=examples/autocorrelation.py:tempo --system constant
"""

import numpy as np


def tempo(audio, sample_rate, slowest=60, fastest=180):
    hop = sample_rate // 100
    energy = (audio[: len(audio) // hop * hop].reshape(-1, hop) ** 2).mean(axis=1)
    onsets = np.diff(np.log(energy + 1e-6)).clip(min=0)
    correlation = np.fft.irfft(abs(np.fft.rfft(onsets, 2 * len(onsets) + 2000)) ** 2)
    lags = np.arange(round(6000 / fastest), round(6000 / slowest) + 1)
    return 60 * sample_rate / hop / lags[correlation[lags].argmax()] if onsets.any() else None
