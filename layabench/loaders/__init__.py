"""Files to data sets of tracks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from os import PathLike

    from layabench.loaders.dataset import Dataset

__all__ = ["load"]


def load(
    source: str | PathLike[str],
    *,
    task: str | None = None,
    audio: str | PathLike[str] | None = None,
    **options: Any,
) -> Dataset:
    """Load a data set's references, and find its audio without decoding it.

    Parameters
    ----------
    source
        A path, whose kind is recognised; ``KIND:PATH`` or ``KIND,key=value:PATH``;
        ``mirdata:NAME``; or ``synthetic``.
    task
        "tempo", "structure", "salience" or "parts". It tells a bare list of beats from one of
        boundaries. For "tempo", each metered section of a concert becomes a track.
    audio
        A folder of recordings, paired with the tracks by id or title.
    **options
        The kind's options, such as ``level="lower"``, the fields of `Corpus`, and ``name``.
    """
    from layabench.loaders.sources import load_source

    return load_source(source, task, audio, options)
