"""What runs inside a worker. No step is ever given the reference of a track that it estimates."""

from __future__ import annotations

import dataclasses
import os
import pickle
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from layabench.benchmark.board import Outcome
from layabench.benchmark.files import write_atomically, writing
from layabench.benchmark.systems.adapter import Adapter
from layabench.benchmark.systems.fingerprints import digest
from layabench.benchmark.systems.specs import System
from layabench.benchmark.tasks.base import Task
from layabench.errors import AudioError, ResultsError
from layabench.loaders.audio import Recording

_ONSET_RATE = 100
_built: dict[str, Adapter] = {}


@dataclass(frozen=True)
class Item:
    """What a system may know of a track: its audio, or the features that stand in for it."""

    id: str
    audio: Path | None
    excerpt: tuple[float, float] | None
    features: Path | None
    duration: float | None
    file_digest: str

    @property
    def content(self) -> str:
        return digest(self.file_digest, self.excerpt)


@dataclass(frozen=True)
class DiskTrouble:
    """Returned, not raised: a full disk stops the run, and is not held against the system."""

    message: str


def load(system: System) -> None:
    if system.fingerprint not in _built:
        _built[system.fingerprint] = Adapter(system.recipe.build())


def spool(item: Item, path: Path) -> Recording | DiskTrouble:
    assert item.audio
    try:
        with writing(path):
            return Recording.open(item.audio, excerpt=item.excerpt).spool(path)
    except ResultsError as error:
        return DiskTrouble(str(error))


def estimate(
    system: System, task: Task, item: Item, recording: Recording | None, seed: int
) -> Outcome:
    adapter, started = _begin(system, seed)
    features, duration = _features(system, item, recording)
    value = adapter.decide(features, task, duration)
    return Outcome(value, cpu_seconds=_cpu_seconds() - started, duration=duration)


def extract(
    system: System, path: Path, item: Item, recording: Recording | None, seed: int
) -> Outcome | DiskTrouble:
    """Store a learning system's features. Audio itself is not stored, but decoded again."""
    import cloudpickle

    adapter, started = _begin(system, seed)
    features, duration = _features(system, item, recording)
    outcome = Outcome(cpu_seconds=_cpu_seconds() - started, duration=duration)
    try:
        write_atomically(
            path,
            cloudpickle.dumps((features if adapter.has_stages else None, outcome)),
            durable=True,
        )
    except ResultsError as error:
        return DiskTrouble(str(error))
    return outcome


def fit(
    system: System, sources: Sequence[tuple[Item, Path]], references: Sequence[Any], seed: int
) -> None:
    adapter, _ = _begin(system, seed)
    adapter.fit(_LazyFeatures(adapter, sources), list(references))


def decide(system: System, task: Task, item: Item, path: Path, seed: int) -> Outcome:
    features, extraction = _stored(_built[system.fingerprint], item, path)
    assert extraction.duration is not None and extraction.cpu_seconds is not None
    adapter, started = _begin(system, seed)
    value = adapter.decide(features, task, extraction.duration)
    cpu_seconds = extraction.cpu_seconds + _cpu_seconds() - started
    return dataclasses.replace(extraction, estimate=value, cpu_seconds=cpu_seconds)


class _LazyFeatures(Sequence[Any]):
    """Reads each track when it is asked for, so that training audio need not fit in memory."""

    def __init__(self, adapter: Adapter, sources: Sequence[tuple[Item, Path]]) -> None:
        self._adapter, self._sources = adapter, sources

    def __len__(self) -> int:
        return len(self._sources)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _LazyFeatures(self._adapter, self._sources[index])
        return _stored(self._adapter, *self._sources[index])[0]


def _stored(adapter: Adapter, item: Item, path: Path) -> tuple[Any, Outcome]:
    features, extraction = pickle.loads(path.read_bytes())
    if not adapter.has_stages:
        assert item.audio
        features = adapter.extract(Recording.open(item.audio, excerpt=item.excerpt))
    return features, extraction


def _begin(system: System, seed: int) -> tuple[Adapter, float]:
    # Seeded for every step, so that an estimate does not depend on which worker made it.
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    return _built[system.fingerprint], _cpu_seconds()


def _features(system: System, item: Item, recording: Recording | None) -> tuple[Any, float]:
    if recording is not None:
        return _built[system.fingerprint].extract(recording), recording.duration
    if item.features is None:
        assert item.duration is not None
        return {"duration": item.duration}, item.duration
    with np.load(item.features) as arrays:
        wanted = system.traits.stored_features or ()
        if missing := {"superflux", *wanted} - set(arrays):
            raise AudioError(
                f"the array '{missing.pop()}' is missing",
                path=item.features,
                remedy="Add it, or give the track audio.",
            )
        duration = (len(arrays["superflux"]) - 1) / _ONSET_RATE
        return {name: arrays[name] for name in wanted} | {"duration": duration}, duration


def _cpu_seconds() -> float:
    children = os.times()
    return time.process_time() + children.children_user + children.children_system
