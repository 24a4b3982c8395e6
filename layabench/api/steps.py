"""From a user's arguments to saved standings. The functions and the commands both come here."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from os import PathLike
from typing import Any

from layabench.api.progress import progress_bar
from layabench.benchmark.board import Board
from layabench.benchmark.conventions import Conventions
from layabench.benchmark.given_estimates import Estimates, score_estimates
from layabench.benchmark.imported import Tables, import_tables
from layabench.benchmark.merging import carry_over
from layabench.benchmark.runner import RunOptions, run_systems
from layabench.benchmark.scoring import counted
from layabench.benchmark.standings import Standings, rank
from layabench.benchmark.store import Store
from layabench.benchmark.systems.specs import resolve_all
from layabench.benchmark.tasks import make_task
from layabench.leaderboard.site import write_site
from layabench.loaders import load
from layabench.loaders.dataset import Dataset

Place = str | PathLike[str]
_NOTES_SHOWN, _REPAIRS_SHOWN = 10, 3
_log = logging.getLogger("layabench")


def as_dataset(source: Dataset | Place, task: str | None, audio: Place | None = None) -> Dataset:
    if isinstance(source, Dataset):
        return source
    dataset = load(source, task=task, audio=audio)
    shown = [note for note in dataset.notes if note.severity != "repair"][:_NOTES_SHOWN]
    shown += [note for note in dataset.notes if note.severity == "repair"][:_REPAIRS_SHOWN]
    for note in shown:
        _log.warning("%s: %s", note.severity, note)
    if rest := len(dataset.notes) - len(shown):
        _log.warning("'layabench check' lists %s on %s.", counted(rest, "more note"), dataset.name)
    return dataset


def run(
    task: str,
    dataset: Dataset | Place,
    systems: Any,
    out: Place,
    conventions: Conventions | None = None,
    *,
    audio: Place | None = None,
    train: Dataset | Place | None = None,
    **options: Any,
) -> Standings:
    chosen, resolved, store = make_task(task, conventions), resolve_all(systems), Store(out)
    settings = RunOptions(train=None if train is None else as_dataset(train, task), **options)
    tracks = as_dataset(dataset, task, audio)
    with progress_bar(f"{task} on {tracks.name}") as progress:
        board = run_systems(chosen, tracks, resolved, store, settings, progress)
    return _publish(board, store)


def score(
    task: str,
    dataset: Dataset | Place,
    estimates: Mapping[str, Estimates],
    out: Place,
    conventions: Conventions | None = None,
    **options: Any,
) -> Standings:
    chosen, store = make_task(task, conventions), Store(out)
    board = score_estimates(chosen, as_dataset(dataset, task), estimates, store, **options)
    return _publish(board, store)


def bring_in(task: str, dataset: str, tables: Tables, out: Place, seed: int) -> Standings:
    store = Store(out).create()
    with store.locked():
        return _save(import_tables(make_task(task), dataset, tables, store, seed), store)


def _publish(board: Board, store: Store) -> Standings:
    with store.locked():
        for message in carry_over(board, store):
            _log.warning("%s", message)
        return _save(board, store)


def _save(board: Board, store: Store) -> Standings:
    # The order of rows on disk must not depend on which run came last.
    board.entries = dict(sorted(board.entries.items()))
    store.save(board)
    refresh(store)
    return rank(board)


def refresh(store: Store) -> None:
    """Write the files that follow from the boards. The caller holds the lock."""
    boards = store.boards()
    store.write_indexes(boards)
    write_site(boards, store)
