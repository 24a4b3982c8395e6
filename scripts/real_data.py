"""What the scripts share: data sets made from the data folder, and generated parts of the docs."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import layabench
from layabench import Dataset

TEMPO_SETS = ("tempo-mirex06", "tempo-gtzan", "tempo-jku")
_MARK = "<!-- The rest of this page is generated. -->\n"


def pooled_tempo(data: Path) -> Dataset:
    tracks = [
        replace(track, id=f"{name}/{track.id}", metadata={"dataset": name})
        for name in TEMPO_SETS
        for track in layabench.load(data / name, task="tempo")
    ]
    return Dataset("all-tempo-clips", tuple(tracks))


def write_generated(page: str, text: str) -> None:
    path = Path(__file__).parent.parent / "docs" / page
    head = path.read_text(encoding="utf-8").partition(_MARK)[0]
    path.write_text(f"{head}{_MARK}\n{text}", encoding="utf-8")
