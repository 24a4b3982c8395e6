"""A composition: what sounds when, and the truth about it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np

from layabench.annotations import Beats, Sections, Tempo
from layabench.loaders.synthetic.instruments import SAMPLE_RATE, Sound

# Early reflections of a room: delay in seconds, and level.
_ECHOES = ((0.019, 0.25), (0.031, 0.18), (0.047, 0.12))
_HISS = 0.002


@dataclass
class Piece:
    random: np.random.Generator
    #: How far from its place a player puts a note, as a deviation in seconds.
    looseness: float = 0.0
    duration: float = 0.0
    metadata: dict[str, str] = field(default_factory=dict)
    tempo: Tempo | None = None
    beats: Beats | None = None
    spans: list[tuple[float, float, str]] = field(default_factory=list)
    _notes: dict[tuple, list[tuple[float, float]]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def play(
        self, time: float, level: float, instrument: Callable[..., Sound], *settings: Hashable
    ) -> None:
        early, touch = self.random.normal(size=2)
        start = max(0.0, time + self.looseness * early)
        self._notes[instrument, settings].append((start, level * (1 + 0.1 * touch)))

    def close_section(self, end: float, label: str) -> None:
        """Name the time since the last section or pause."""
        self.spans.append((self.duration, end := round(end, 3), label))
        self.duration = end

    def pause(self, seconds: float) -> None:
        self.duration = round(self.duration + seconds, 3)

    def sections(self) -> Sections:
        return Sections([span[:2] for span in self.spans], [span[2] for span in self.spans])

    def render(self) -> Sound:
        dry = np.zeros(round(self.duration * SAMPLE_RATE), np.float32)
        for (instrument, settings), notes in self._notes.items():
            sound = instrument(*settings)
            for start, level in notes:
                room = dry[round(start * SAMPLE_RATE) :][: len(sound)]
                room += np.float32(level) * sound[: len(room)]
        audio = dry.copy()
        for delay, level in _ECHOES:
            lag = round(delay * SAMPLE_RATE)
            audio[lag:] += level * dry[:-lag]
        audio *= 0.9 / abs(audio).max()
        return audio + _HISS * (self.random.random(len(audio), np.float32) - 0.5)
