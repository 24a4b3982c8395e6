"""Units of work. Each drives sandboxes, and is the same on one machine and on a cluster."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from layabench.benchmark.board import Outcome
from layabench.benchmark.execution import steps
from layabench.benchmark.execution.sandbox import CallFailed, Closed, Origin, Sandbox
from layabench.benchmark.execution.steps import DiskTrouble, Item
from layabench.benchmark.systems.fingerprints import digest
from layabench.benchmark.systems.specs import LOADING_SECONDS, System
from layabench.benchmark.tasks.base import Task
from layabench.errors import ResultsError


class Workbench:
    """The sandboxes of one slot. They work in turn, so a slot uses one core."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._sandboxes: dict[str, Sandbox] = {}
        self._lock = threading.Lock()
        self._closed = False

    def sandbox(self, home: str) -> Sandbox:
        with self._lock:
            if self._closed:
                raise Closed
            if home not in self._sandboxes:
                self._sandboxes[home] = Sandbox(self._origin)
            return self._sandboxes[home]

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for sandbox in self._sandboxes.values():
                sandbox.close()


@dataclass(frozen=True)
class Done:
    """One system's outcome on one item: an estimate, or features stored at ``features``."""

    system: str
    item: Item
    outcome: Outcome
    features: Path | None = None


@dataclass(frozen=True)
class Terms:
    """What all jobs of a run share."""

    task: Task
    seed: int
    timeout: float | None

    def seed_for(self, item: Item) -> int:
        return int(digest(self.seed, item.content)[:8], 16)


@dataclass(frozen=True)
class TrackJob:
    """Decode one track, once, and run each system on it."""

    terms: Terms
    item: Item
    #: Each system, and where its features go if it is fitted later.
    work: tuple[tuple[System, Path | None], ...]

    def run(self, bench: Workbench) -> Iterator[Done]:
        decoder = bench.sandbox(self.work[0][0].recipe.home)
        recording = failure = None
        if self.item.audio:
            spool = partial(steps.spool, self.item, decoder.scratch / "audio.f32")
            try:
                recording = _checked(decoder.call(spool, _generous(self.terms.timeout)))
            except CallFailed as error:
                named = str(self.item.audio) in error.reason
                reason = error.reason if named else f"decoding {self.item.audio}: {error.reason}"
                failure = Outcome(error=reason, log=error.log)
        for system, path in self.work:
            stage = (
                partial(steps.extract, system, path)
                if path
                else partial(steps.estimate, system, self.terms.task)
            )
            step = partial(stage, self.item, recording, self.terms.seed_for(self.item))
            outcome = failure or _attempt(bench, system, step, self.terms.timeout)
            yield Done(system.name, self.item, outcome, path)

    def abandoned(self, reason: str) -> list[Done]:
        return [Done(system.name, self.item, Outcome(error=reason), p) for system, p in self.work]


@dataclass(frozen=True)
class FoldJob:
    """Fit one system on stored features, and estimate the held-out tracks."""

    terms: Terms
    system: System
    train: tuple[tuple[Item, Path], ...]
    references: tuple[Any, ...]
    test: tuple[tuple[Item, Path], ...]

    def run(self, bench: Workbench) -> Iterator[Done]:
        sandbox, terms = bench.sandbox(self.system.recipe.home), self.terms
        fit = partial(steps.fit, self.system, self.train, self.references, terms.seed)
        fitting_seconds = terms.timeout and terms.timeout * len(self.train)
        # A new process before and after: not even a global variable carries a reference across.
        sandbox.stop()
        failure = None
        for item, path in self.test:
            if not failure and not sandbox.running:
                failure = _attempt(bench, self.system, fit, fitting_seconds, "fitting failed: ")
            step = partial(steps.decide, self.system, terms.task, item, path, terms.seed_for(item))
            outcome = failure or _attempt(bench, self.system, step, terms.timeout)
            yield Done(self.system.name, item, outcome)
        sandbox.stop()

    def abandoned(self, reason: str) -> list[Done]:
        return [Done(self.system.name, item, Outcome(error=reason)) for item, _ in self.test]


Job = TrackJob | FoldJob


def _attempt(
    bench: Workbench, system: System, step: Callable[[], Any], timeout: float | None, lead: str = ""
) -> Any:
    sandbox = bench.sandbox(system.recipe.home)
    try:
        # Starting Python and importing the system are not charged to the track.
        sandbox.call(partial(steps.load, system), _generous(timeout))
        return _checked(sandbox.call(step, timeout))
    except CallFailed as error:
        return Outcome(error=lead + error.reason, log=error.log)


def _generous(timeout: float | None) -> float | None:
    return timeout and max(timeout, LOADING_SECONDS)


def _checked(result: Any) -> Any:
    if isinstance(result, DiskTrouble):
        raise ResultsError(result.message)
    return result
