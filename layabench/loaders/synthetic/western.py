"""Short clips in five meters, and pop songs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from layabench.annotations import Beats, Tempo
from layabench.loaders.synthetic.instruments import held, pluck, stroke
from layabench.loaders.synthetic.piece import Piece

# How the beats of a bar are grouped, and into how many pulses a beat divides.
_METERS = {
    "4/4": ((2, 2), 2),
    "3/4": ((3,), 2),
    "6/8": ((2,), 3),
    "5/4": ((3, 2), 2),
    "7/4": ((3, 2, 2), 2),
}
_MAJOR = (0, 2, 4, 5, 7, 9, 11)
_FORMS = ("IVCVCBCO", "IVVCVCO", "IVCVCBVC")
_SECTION_NAMES = {"I": "intro", "V": "verse", "C": "chorus", "B": "bridge", "O": "outro"}
_CLIP_SECONDS = 20


@dataclass(frozen=True)
class _Groove:
    """What a band repeats: a chord a bar, a tune, and how each player divides the beat."""

    groups: tuple[int, ...]
    pulses: int
    swing: float
    key: int
    chords: list[int]
    tune: list[int | None]
    drums: float
    hats: int
    attack: float
    brightness: float
    level: float


def clip(random: np.random.Generator, number: int) -> Piece:
    """One groove at one tempo. Every third clip has no percussion, and some of those no attacks."""
    meter = list(_METERS)[number % len(_METERS)]
    has_drums, swung = number % 3 < 2, number % 4 == 1 and meter != "6/8"
    loose = number % 2 == 0
    bpm = round(
        float(np.exp(random.uniform(*np.log((50, 120) if meter == "6/8" else (62, 190))))), 2
    )
    piece = Piece(random, 0.015 if loose else 0.002, _CLIP_SECONDS, tempo=Tempo(bpm))
    groove = _groove(
        random,
        meter,
        int(random.integers(45, 57)),
        drums=float(has_drums),
        swing=random.uniform(0.1, 0.17) if swung else 0,
        attack=0.0 if has_drums or number % 2 else 0.08,
    )
    times = np.arange(random.uniform(0.05, 0.5), _CLIP_SECONDS, 60 / bpm)
    bar = sum(groove.groups)
    _play(piece, groove, times[0], 60 / bpm, len(times) // bar + 1)
    piece.beats = Beats(tuple(times.tolist()), tuple(n % bar + 1 for n in range(len(times))))
    piece.metadata = {
        "meter": meter,
        "percussion": "yes" if has_drums else "no",
        "feel": "swung" if swung else "straight",
        "timing": "loose" if loose else "tight",
    }
    return piece


def song(random: np.random.Generator, number: int) -> Piece:
    """Sections that differ in harmony, tune, drumming and level, and return unchanged."""
    piece, beat = Piece(random, 0.006), 60 / random.uniform(100, 150)
    key, meter = int(random.integers(45, 57)), "3/4" if number % 6 == 5 else "4/4"
    drums = {"I": 0.0, "V": random.uniform(0.4, 1), "C": 1.0, "B": random.uniform(0, 1), "O": 0.5}
    grooves = {part: _groove(random, meter, key, drums=level) for part, level in drums.items()}
    bars = {
        "I": 4,
        "V": int(random.choice([8, 12])),
        "C": 8,
        "B": int(random.choice([6, 8])),
        "O": 4,
    }
    for part in _FORMS[number % len(_FORMS)]:
        end = _play(piece, grooves[part], piece.duration, beat, bars[part])
        piece.close_section(end, _SECTION_NAMES[part])
    return piece


def _groove(
    random: np.random.Generator,
    meter: str,
    key: int,
    *,
    drums: float,
    swing: float = 0.0,
    attack: float = 0.0,
) -> _Groove:
    groups, pulses = _METERS[meter]
    length = 4 * sum(groups) * pulses
    degrees = 10 + np.cumsum(random.integers(-2, 3, length)) % 7
    sounding = random.random(length) < np.where(np.arange(length) % pulses, 0.4, 0.75)
    return _Groove(
        groups,
        pulses,
        swing,
        key,
        chords=random.permutation(6)[:4].tolist(),
        tune=[int(degree) if on else None for degree, on in zip(degrees, sounding, strict=True)],
        drums=drums,
        hats=int(random.choice([1, pulses, pulses])),
        attack=attack,
        brightness=round(random.uniform(0.4, 0.75), 2),
        level=random.uniform(0.7, 1),
    )


def _play(piece: Piece, groove: _Groove, start: float, beat: float, bars: int) -> float:
    """Returns the time at which the last bar ends."""
    beats = sum(groove.groups)
    strong = np.cumsum((0, *groove.groups[:-1])).tolist()
    for count in range(bars * beats):
        time, place = start + count * beat, count % beats
        chord = groove.chords[count // beats % len(groove.chords)]
        if place == 0:
            for degree in (chord + 7, chord + 9, chord + 11):
                settings = (_pitch(groove, degree), beats * beat, groove.brightness, 0.1)
                piece.play(time, 0.12 * groove.level, held, *settings)
        for degree in [chord - 7] if place in strong else [chord + 2, chord + 4]:
            _note(piece, groove, time, 0.5 if place in strong else 0.2, degree, beat)
        if groove.drums:
            drum = ("kick", 34) if place in strong else ("snare", 55)
            piece.play(time, groove.drums * (1 if place == 0 else 0.6), stroke, *drum)
        for pulse in range(groove.pulses):
            moment = time + beat * (pulse / groove.pulses + groove.swing * bool(pulse))
            if groove.drums and pulse < groove.hats:
                piece.play(moment, groove.drums * (0.25 if pulse else 0.35), stroke, "hat", 0)
            if tone := groove.tune[(count * groove.pulses + pulse) % len(groove.tune)]:
                _note(piece, groove, moment, 0.35, tone, beat * 0.8)
    return start + bars * beats * beat


def _note(
    piece: Piece, groove: _Groove, time: float, level: float, degree: int, seconds: float
) -> None:
    settings = (_pitch(groove, degree), seconds, groove.brightness)
    if groove.attack:
        piece.play(time, 0.6 * level * groove.level, held, *settings, groove.attack)
    else:
        piece.play(time, level * groove.level, pluck, *settings)


def _pitch(groove: _Groove, degree: int) -> int:
    octave, step = divmod(degree, len(_MAJOR))
    return groove.key + 12 * octave + _MAJOR[step]
