"""A song, beat by beat: the signs that a new section starts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from layabench.baselines.base import Features
from layabench.baselines.features.beats import means_between, subdivided, track_beats
from layabench.baselines.features.front_end import FRAME_RATE
from layabench.baselines.features.novelty import contrast_novelty, standardised, unit_rows
from layabench.baselines.features.onsets import ONSET_RATE
from layabench.baselines.features.repetition import repeat_cues, similarity_matrix

__all__ = ["Song", "describe_song"]

_FEWEST_BEATS = 33
# Decibels below the usual level at which a song has begun, and at which it has died away.
_START_DB, _END_DB = 35, 44
_ABOVE_FLOOR_DB = 3
_REGISTERS = (3, 8, 18, 30)
_NOVELTY_BEATS = (1, 2, 4, 8, 16, 32)


@dataclass(frozen=True, eq=False)
class Song:
    """What is known of a song before it is divided.

    Attributes
    ----------
    start, end
        Seconds at which the sound begins and has died away.
    times
        The n + 1 edges of its n beats, in seconds.
    cues
        Shape (n, cues): evidence of a boundary at the start of each beat.
    similarity
        Shape (n, n): of harmony and timbre together.
    """

    start: float
    end: float
    times: NDArray[np.float64]
    cues: NDArray[np.float32]
    similarity: NDArray[np.float32]


def describe_song(features: Features, *, near_bpm: float = 120) -> Song | None:
    """Describe the arrays of `front_end`, or give None if they hold too few beats to divide.

    Cues are measured against the song's own spread, so the front end's details matter little.
    """
    from scipy.fft import dct

    mel = np.asarray(features["log_mel"], float).T
    start, end = _sounding(mel)
    times = track_beats(features["superflux"], near_bpm=near_bpm)
    times = times[(times > start - 0.15) & (times < end + 0.1)]
    if (beats := len(times) - 1) < _FEWEST_BEATS or not np.any(features["superflux"]):
        return None
    chroma = np.asarray(features["chroma"], float).T
    chroma = unit_rows(chroma - chroma.mean(axis=1, keepdims=True))
    # Halves of beats, with the noise of quiet bands cut off.
    halves = subdivided(times, 2)
    mel = means_between(np.maximum(mel, mel.max() - 70), halves, FRAME_RATE)
    chroma = means_between(chroma, halves, FRAME_RATE)
    harmony, timbre = (
        similarity_matrix(standardised(rows).reshape(beats, -1))
        for rows in (chroma, dct(mel, norm="ortho")[:, 1:])
    )
    similarity = (harmony + timbre) / 2
    beat = float(np.median(np.diff(times)))
    onsets = np.sqrt(np.asarray(features["superflux"], float))[:, None]
    rhythm = means_between(onsets, subdivided(times, 4) - beat / 8, ONSET_RATE).reshape(beats, 4)
    mel, chroma = (rows.reshape(beats, 2, -1).mean(axis=1) for rows in (mel, chroma))
    curves = [
        *_novelty_cues(dct(mel, norm="ortho"), chroma, rhythm),
        *_level_cues(mel, chroma, rhythm),
        *(cue for length in (4, 8, 16, 32) for cue in repeat_cues(similarity, length)),
        *(cue for matrix in (harmony, timbre) for cue in repeat_cues(matrix, 8)),
    ]
    since, until = times[:-1] - start, end - times[:-1]
    place = np.exp(-np.column_stack([since / 4, since / 15, until / 6, until / 20]))
    pace = np.full(beats, np.log2(2 * beat))
    cues = np.column_stack([standardised(np.column_stack(curves)).clip(-4, 4), 2 * place, 2 * pace])
    return Song(start, end, times, cues.astype(np.float32), similarity)


def _sounding(mel: NDArray) -> tuple[float, float]:
    level = mel.mean(axis=1)
    usual = np.percentile(level, 75)
    floor = min(mel.min() + _ABOVE_FLOOR_DB, usual)
    first = np.argmax(level >= max(usual - _START_DB, floor))
    last = len(level) - np.argmax(level[::-1] >= max(usual - _END_DB, floor))
    return float(first / FRAME_RATE), float(last / FRAME_RATE)


def _novelty_cues(cepstra: NDArray, chroma: NDArray, rhythm: NDArray) -> Iterator[NDArray]:
    """Contrast in harmony, the spectrum's outline, its detail and rhythm, from a beat to 8 bars."""
    cepstra = standardised(cepstra)
    views = [unit_rows(v) for v in (chroma - chroma.mean(axis=0), cepstra[:, :13], cepstra[:, 10:])]
    for view in (*views, standardised(rhythm)):
        for beats in _NOVELTY_BEATS:
            yield np.sqrt(contrast_novelty(view, size=2 * beats))


def _level_cues(mel: NDArray, chroma: NDArray, rhythm: NDArray) -> Iterator[NDArray]:
    """Signed accents and steps, since sections tend to end in a lull and start with an entry."""
    from scipy.ndimage import correlate1d

    registers = [bands.mean(axis=1) for bands in np.split(mel, _REGISTERS, axis=1)]
    levels = np.column_stack([*registers, rhythm.mean(axis=1), rhythm[:, 0], chroma.std(axis=1)])
    low, middle, high = np.percentile(levels, [16, 50, 84], axis=0)
    levels = np.clip(2 * (levels - middle) / (high - low + 1e-6), -3, 3)
    for kernel in (np.eye(9)[4] - 1 / 9, np.repeat([-1, 1], 4), np.repeat([-1, 1], 16)):
        yield from correlate1d(levels, kernel, axis=0).T
