"""Every kind of data set, and recognising one by its files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from layabench.errors import DatasetError
from layabench.loaders.corpora import folder
from layabench.loaders.corpora.base import Kind
from layabench.loaders.listing import File

KINDS: dict[str, Kind] = {kind.corpus.kind: kind for kind in (folder.KIND,)}


def recognise(root: Path, files: Sequence[File]) -> Kind:
    return folder.KIND
