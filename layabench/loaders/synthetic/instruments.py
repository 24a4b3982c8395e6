"""Single sounds. Pitches are MIDI numbers, and every sound starts at its first sample."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE = 16000
Sound = NDArray[np.float32]
_TABLE_SIZE = 2048

# Each stroke's partials (as multiples of its pitch), how long they ring, and its burst of noise:
# level, length in seconds, and whether it is bright.
_STROKES: dict[str, tuple[tuple[float, ...], float, float, float, bool]] = {
    "kick": ((1,), 0.09, 0.15, 0.006, False),
    "snare": ((1, 1.6), 0.04, 0.9, 0.05, False),
    "hat": ((), 0.01, 0.5, 0.02, True),
    "rim": ((1, 2, 3, 4, 5), 0.1, 0.4, 0.004, True),
    "open": ((1, 2, 3), 0.16, 0.2, 0.005, False),
    "bass": ((1, 2), 0.18, 0.1, 0.008, False),
    "closed": ((1.4, 2.3), 0.012, 0.7, 0.012, False),
}


def stroke(name: str, pitch: float) -> Sound:
    """A stroke on a kit drum, or on a tuned one such as tabla or mridangam."""
    partials, ring, noise_level, noise_length, bright = _STROKES[name]
    time = _times(5 * max(ring, noise_length))
    noise = np.random.default_rng(len(name)).uniform(-1, 1, len(time) + 1).astype(np.float32)
    burst = np.diff(noise) if bright else noise[1:] + noise[:-1]
    sound = noise_level * burst * np.exp(-time / noise_length)
    for ratio in partials:
        tone = np.sin(2 * np.pi * _hertz(pitch) * ratio * time) * np.exp(-time / ring)
        sound += tone / len(partials) ** 0.5
    return _shaped(sound, 0.0005, 0.01)


def pluck(pitch: float, seconds: float, brightness: float) -> Sound:
    time = _times(seconds)
    sound = np.zeros_like(time)
    for harmonic in range(1, min(9, int(0.45 * SAMPLE_RATE / _hertz(pitch)))):
        decay = np.exp(-time * (2 + 1.5 * harmonic)) * brightness ** (harmonic - 1)
        sound += decay * np.sin(2 * np.pi * _hertz(pitch) * harmonic * time)
    return _shaped(0.6 * sound, 0.003, 0.03)


def held(pitch: float, seconds: float, brightness: float, attack: float) -> Sound:
    """A bowed or blown note, or a drone string, whose start is as soft as ``attack`` is long."""
    tone = _oscillate(np.full(len(_times(seconds)), pitch), brightness)
    return _shaped(tone, attack, min(2 * attack, seconds / 2))


def voice(times: Sequence[float], pitches: Sequence[float], brightness: float) -> Sound:
    """One breath that glides through pitches, with a little vibrato."""
    time = _times(times[-1])
    wobble = np.sin(2 * np.pi * (4.5 + times[-1] % 1.5) * time + 2 * np.sin(2.3 * time))
    tone = _oscillate(np.interp(time, times, pitches) + 0.08 * wobble, brightness)
    return _shaped(tone, 0.04, 0.08)


def _oscillate(pitches: NDArray, brightness: float) -> Sound:
    harmonics = np.arange(1, min(15, int(0.45 * SAMPLE_RATE / _hertz(pitches.max()))))
    cycle = 2 * np.pi * np.arange(_TABLE_SIZE) / _TABLE_SIZE
    table = np.sin(np.outer(cycle, harmonics) + harmonics**2) @ brightness ** (harmonics - 1.0)
    phase = np.cumsum(_hertz(pitches) * (_TABLE_SIZE / SAMPLE_RATE), dtype=float)
    return (table / abs(table).max()).astype(np.float32)[phase.astype(np.intp) % _TABLE_SIZE]


def _hertz(pitch: NDArray | float) -> NDArray:
    return np.asarray(440 * np.exp2((pitch - 69) / 12), np.float32)


def _times(seconds: float) -> Sound:
    return np.arange(max(round(seconds * SAMPLE_RATE), 2), dtype=np.float32) / np.float32(
        SAMPLE_RATE
    )


def _shaped(sound: NDArray, attack: float, release: float) -> Sound:
    time = _times(len(sound) / SAMPLE_RATE)
    envelope = np.minimum(np.minimum(time / attack, time[::-1] / release), 1)
    return (sound * envelope).astype(np.float32)
