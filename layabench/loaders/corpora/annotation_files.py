"""Telling whether a file of a user's data set holds a tempo, beats or sections."""

from __future__ import annotations

import statistics
from dataclasses import replace
from itertools import pairwise

from layabench.errors import AnnotationError
from layabench.loaders.cells import number, words
from layabench.loaders.corpora.base import ONLY_ANNOTATOR, Reading
from layabench.loaders.dataset import Track
from layabench.loaders.listing import File
from layabench.loaders.section_text import sections_of
from layabench.loaders.tables import text_or_track
from layabench.loaders.tempo_text import (
    beats_of,
    is_beat_list,
    tempo_of,
    tempo_of_beats,
    tempo_table,
)
from layabench.loaders.timed_rows import Table, leading_numbers, parse_table

#: Extensions and folders that say what a file holds.
ROLE_OF_NAME = {
    **dict.fromkeys(("tempo", "tempi", "bpm", "mirex"), "tempo"),
    **dict.fromkeys(("beat", "beats"), "beats"),
    **dict.fromkeys(("sections", "segments", "structure", "seglab", "boundaries"), "sections"),
}

_LONGEST_BEAT = 2.5  # seconds, where no task tells beats from boundaries
_SHORTEST_SECTION = 1.0


def read_annotation(file: File, role: str | None, reading: Reading) -> Track:
    """The references in one file, on a track of their own."""
    path, notes = file.path, reading.notes
    content = text_or_track(path, notes)
    if isinstance(content, Track):
        return content
    if role != "sections":
        table = tempo_table(content, path)
        role = role or _role(table, reading)
    if role == "sections":
        is_classes = reading.task in ("salience", "parts")
        sections = sections_of(parse_table(content, path, notes), notes, frames=is_classes)
        return Track(file.stem, sections={ONLY_ANNOTATOR: sections})
    table = tempo_table(content, path, notes)
    if role == "beats" or is_beat_list(table):
        return beat_references(Track(file.stem), table, reading)
    if not (tempo := tempo_of(table, notes)):
        reading.note("gives no tempo, so the track has no tempo reference", path)
    return Track(file.stem, tempo={ONLY_ANNOTATOR: tempo})


def beat_references(track: Track, table: Table, reading: Reading) -> Track:
    """Give a track the beats in a table, and their tempo."""
    beats = beats_of(table, reading.notes)
    if not (tempo := tempo_of_beats(beats, table.source)):
        reading.note("has fewer than two beats, so the track has no tempo reference", table.source)
    return replace(track, tempo={ONLY_ANNOTATOR: tempo}, beats={ONLY_ANNOTATOR: beats})


def _role(table: Table, reading: Reading) -> str:
    rows, task = table.rows, reading.task
    if not rows:
        raise AnnotationError("is empty", path=table.source, remedy="Fill it in or remove it.")
    values = [number(cell) for row in rows[:4] for cell in row.cells]
    times = [number(row.cells[0]) for row in rows]
    if len(values) <= 3 and None not in values and len(rows) in (1, len(values)):
        first, last = values[0] or 0, values[-1] or 0
        has_salience = len(values) == 3 and 0 < last < 1 and first > 1
        if task == "tempo" or len(values) == 1 or has_salience or not any(values):
            return "tempo"
        if task is None and first >= 10:
            return "tempo"
    if task == "tempo" and table.header is None and not is_beat_list(table):
        return "tempo" if leading_numbers(rows[0].cells) == len(rows[0].cells) else "sections"
    if None in times or len(rows) < 2 or not all(_may_be_beat(row.cells) for row in rows):
        return "sections"
    usual = statistics.median(abs((b or 0) - (a or 0)) for a, b in pairwise(times))
    if task == "tempo":
        return "beats"
    if task is None:
        return "beats" if usual < _LONGEST_BEAT else "sections"
    if usual < _SHORTEST_SECTION:
        reading.warn(f"read as boundaries, though only {usual:.2f} s apart", table.source)
    return "sections"


def _may_be_beat(cells: list[str]) -> bool:
    """A time, with at most a count or Sonic Visualiser's default label after it."""
    rest = cells[2:] if len(cells) > 1 and cells[1] == cells[0] else cells[1:]
    names = [word for cell in rest for word in words(cell)]
    if len(rest) > 1 and leading_numbers(rest) and (number(rest[0]) or 0) > 32:
        return False
    if rest and (value := number(rest[0])) is not None:
        return (
            len(rest) < 3
            and value < 200
            and all(word.isdigit() for word in names)
            and (value.is_integer() or (len(rest) == 1 and not value > (number(cells[0]) or 0)))
        )
    return names in ([], ["new", "point"], ["beat"], ["downbeat"])
