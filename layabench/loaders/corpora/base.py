"""What a kind of data set is, and what its reader is given."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from layabench.errors import AnnotationError
from layabench.loaders.dataset import Corpus, Note, Track
from layabench.loaders.listing import File
from layabench.loaders.text import Source, note

#: The key of the references in a corpus that names no annotators.
ONLY_ANNOTATOR = "1"


@dataclass
class Reading:
    """One reading of a data set. A reader adds notes, and may refine the corpus."""

    root: Path
    files: Sequence[File]
    corpus: Corpus
    task: str | None = None
    options: Mapping[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def note(self, message: str, path: Source | None = None, line: int | None = None) -> None:
        note(self.notes, message, path, line)

    @contextlib.contextmanager
    def sparing(self, path: Path) -> Iterator[None]:
        """Let a file that cannot be understood cost its own reference, and no more."""
        try:
            yield
        except AnnotationError as error:
            message = f"{error.problem.rstrip('.')}. {error.remedy}".strip()
            self.notes.append(Note(message, Path(error.path or path), error.line, unreadable=True))

    def named(self, name: str) -> File | None:
        """The file of this name that is nearest to the root."""
        found = (file for file in self.files if file.name == name)
        return min(found, key=lambda file: len(file.folders), default=None)


@dataclass(frozen=True)
class Archive:
    """A file to download. A ZIP or tar archive is unpacked into ``folder``."""

    url: str
    md5: str | None = None
    folder: str = ""


@dataclass(frozen=True)
class Kind:
    """A layout of files that layabench reads. ``corpus.kind`` is its name."""

    corpus: Corpus
    read: Callable[[Reading], list[Track]]
    #: The files that it looks for, in words.
    needs: str
    tasks: tuple[str, ...]
    #: Whether a file is proof of this kind. The general kinds have no such file.
    is_mark: Callable[[File], bool] | None = None
    #: The values of each option. The first is the default.
    options: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: Where the audio comes from, in words.
    audio: str = ""
    #: The names in mirdata of the sets that are laid out like this.
    in_mirdata: tuple[str, ...] = ()
