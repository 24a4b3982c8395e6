"""Measure speed and memory beside the peers in one run, and rewrite docs/performance.md."""

from __future__ import annotations

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import librosa
import mir_eval
import numpy as np
import psutil
import soundfile
from real_data import pooled_tempo, write_generated
from threadpoolctl import threadpool_limits

import layabench
from layabench import Conventions, Dataset, Recording, Sections
from layabench.benchmark.metrics import hierarchy
from layabench.benchmark.systems.specs import resolve
from layabench.benchmark.tasks import make_task

Rows = Iterator[Sequence[str]]
COMMAND = (sys.executable, "-m", "layabench")
# mir_eval.segment.evaluate's results, in its order.
FLAT = """precision_0.5 recall_0.5 f_0.5 precision_3 recall_3 f_3 deviation_ref_to_est
deviation_est_to_ref pairwise_precision pairwise_recall pairwise_f rand adjusted_rand
mutual_information adjusted_mutual_information normalized_mutual_information over_segmentation
under_segmentation nce_f v_precision v_recall v_measure"""
CORPORA = {
    "salami": "salami",
    "saraga_carnatic": "saraga",
    "saraga_hindustani": "saraga",
    "isophonics": "isophonics-beatles",
}
LONG_SYSTEMS = (
    *("laya-tempo", "laya-structure", "laya-parts"),
    *("ssm-meter", "tempogram-novelty", "rhythmogram", "salience-threshold"),
)


def timed(function: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> Any:
    started = clock()
    return function(), clock() - started


def process(*line: object) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes of a command."""
    # A child inherits the peak of the process that starts it, so a small one does the starting.
    starter = (
        "import resource, subprocess, sys, time; started = time.monotonic(); "
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True); "
        "used = resource.getrusage(resource.RUSAGE_CHILDREN); "
        "print(time.monotonic() - started, used.ru_utime + used.ru_stime, used.ru_maxrss)"
    )
    printed = subprocess.check_output([sys.executable, "-c", starter, *map(str, line)])
    wall, cpu, peak = map(float, printed.split())
    return wall, cpu, peak / (2**20 if sys.platform == "darwin" else 2**10)


def theirs(reference: Sections, estimate: Sections) -> list[float]:
    sides = [part for side in (reference, estimate) for part in (side.intervals, [*side.labels])]
    return list(mir_eval.segment.evaluate(*sides).values())


def metrics(data: Path, scratch: Path) -> Rows:
    yield "Structure metrics (CPU seconds)", "layabench", "mir_eval", "ratio", "largest difference"
    task = make_task("structure", Conventions(style="mir_eval"))

    def row(title: str, ours: Callable[[], Any], peer: Callable[[], Any]) -> Sequence[str]:
        ours()  # the first call imports scipy
        (found, seconds), (expected, peer_seconds) = timed(ours), timed(peer)
        gaps = abs(np.array(found) - np.array(expected))
        if gaps.shape[1] > 3:
            # With one label on a side, mir_eval's NMI is its rounding error over 1e-10.
            gaps[np.array(found)[:, 15] == 0, 15] = 0
        times = (f"{seconds:.3g}", f"{peer_seconds:.3g}", f"{peer_seconds / seconds:.0f}×")
        return title, *times, f"{np.nanmax(gaps):.0e}"

    def flat(title: str, pairs: list[Any]) -> Sequence[str]:
        def ours() -> list[list[float]]:
            return [[s[name] for name in FLAT.split()] for s in (task.measure(*p) for p in pairs)]

        return row(title, ours, lambda: [theirs(*pair) for pair in pairs])

    def pairs_of(level: str) -> list[Any]:
        salami = layabench.load(data / "public/salami", level=level)
        return [tuple(t.sections.values()) for t in salami if len(t.sections) == 2]

    pairs = pairs_of("upper")
    yield flat(f"all flat metrics, {len(pairs)} SALAMI pairs", pairs)
    random = np.random.default_rng(0)
    edges = [np.r_[0, np.sort(random.uniform(0, 3600, 120)).round(3), 3600] for _ in range(2)]
    hour = [Sections.from_boundaries(times, random.choice(list("ABCDEFG"), 121)) for times in edges]
    yield flat("all flat metrics, one generated pair of an hour", [hour])
    trees = pairs_of("hierarchy")[::45]
    yield row(
        f"L-measure, {len(trees)} SALAMI pairs",
        lambda: [list(hierarchy.l_measure(*pair).values()) for pair in trees],
        lambda: [np.roll(mir_eval.hierarchy.lmeasure(*aligned(*pair)), 1) for pair in trees],
    )


def aligned(reference: Sections, estimate: Sections) -> list[Any]:
    """The arguments of lmeasure, cropped and padded as mir_eval.hierarchy.evaluate does."""
    end, arguments = max(level.intervals.max() for level in reference.levels), []
    for side in (reference, estimate):
        levels = [
            mir_eval.util.adjust_intervals(level.intervals, list(level.labels), 0, end)
            for level in side.levels
        ]
        arguments += zip(*levels, strict=True)
    return arguments


def clips(data: Path, scratch: Path) -> Rows:
    yield "From file to estimate", "CPU seconds for 30 s of audio", "ratio to librosa"
    files = [track.audio for track in pooled_tempo(data)]
    spans = sum(Recording.open(file).duration for file in files) / 30

    def peer(file: Path) -> Any:
        audio, rate = librosa.load(file)
        return librosa.feature.tempo(y=audio, sr=rate)

    def ours(name: str) -> Callable[[Path], Any]:
        system = resolve(name).recipe.build()
        return lambda file: system.decide(system.extract(Recording.open(file)))

    systems = {"librosa's load and tempo": peer} | {name: ours(name) for name in LONG_SYSTEMS}
    # Systems take turns, so that a busy moment slows all alike. The first turn only warms up.
    turns = [[timed(partial(s, file))[1] for s in systems.values()] for file in (files[0], *files)]
    seconds = np.sum(turns[1:], axis=0) / spans
    for name, cost in zip(systems, seconds, strict=True):
        yield name, f"{cost:.3f}", f"{cost / seconds[0]:.2f}"


def song(data: Path, scratch: Path) -> Rows:
    yield "Three minutes of stereo MP3 at 44.1 kHz", "CPU seconds", "ratio to `librosa.load`"
    pop = [t.audio for t in layabench.load(data / "tempo-gtzan") if t.id.startswith("pop")]
    audio = np.resize(
        np.concatenate([Recording.open(file).read(44100) for file in pop]), 180 * 44100
    )
    soundfile.write(file := scratch / "song.mp3", np.column_stack([audio, audio]) / 2, 44100)

    def median(function: Callable[[], Any]) -> float:
        return float(np.median([timed(function)[1] for _ in range(7)]))

    peer = median(lambda: librosa.load(file))
    seconds = median(lambda: layabench.estimate("laya-structure:scale=song", file))
    yield "laya-structure", f"{seconds:.2f}", f"{seconds / peer:.1f}"


def concerts(data: Path, scratch: Path) -> Rows:
    yield "`layabench estimate` on a long FLAC file", "1 h", "10 h", "CPU ratio"
    pieces = [
        Recording.open(t.audio).read(44100) for t in layabench.load(data / "structure-indian")
    ]
    hour = np.resize(np.concatenate(pieces), 3600 * 44100).clip(-1, 1)
    files = [scratch / f"{hours}.flac" for hours in (1, 10)]
    for file in files:
        with soundfile.SoundFile(file, "w", 44100, 1) as sound:
            for _ in range(int(file.stem)):
                sound.write(hour)
    for name in LONG_SYSTEMS:
        short, long = (process(*COMMAND, "estimate", name, file) for file in files)
        cells = (f"{cpu:.1f} CPU s, {peak:.0f} MB" for _, cpu, peak in (short, long))
        yield name, *cells, f"{long[1] / short[1]:.1f}"


def harness(data: Path, scratch: Path) -> Rows:
    yield "Harness", "wall seconds", "compared with"
    for track in pooled_tempo(data):
        (link := scratch / "clips" / track.id.replace("/", "-")).parent.mkdir(exist_ok=True)
        Path(f"{link}.ogg").symlink_to(track.audio)
        (tempo,) = track.tempo.values()
        Path(f"{link}.bpm").write_text(str(tempo.stronger))
    run = (*COMMAND, "run", "tempo", scratch / "clips")
    heavy = [part for n in range(4) for part in ("--system", f"copy{n}=ssm-meter")]
    one, two = (process(*run, *heavy, "-j", n, "--out", scratch / f"j{n}")[0] for n in (1, 2))
    yield (
        "ssm-meter four times on 171 clips, two jobs",
        f"{two:.1f}",
        f"one job: {one:.1f} ({one / two:.2f}×)",
    )
    again = process(*run, *heavy, "--out", scratch / "j2")[0]
    yield "the same run again, fully cached", f"{again:.1f}", f"the first time: {two:.1f}"
    salami = layabench.load(data / "public/salami")
    extra = [
        replace(track, id=f"again-{track.id}") for track in salami.tracks[: 1400 - len(salami)]
    ]
    large = Dataset("large", (*salami.tracks, *extra))
    ends = {t.id: next(iter(t.sections.values())).intervals.max() for t in large if t.sections}
    grids = {
        f"every {n} s": {t: [*np.arange(0, end, n), end] for t, end in ends.items()}
        for n in range(12, 32, 2)
    }
    layabench.score("structure", large, grids, out=scratch / "large")
    seconds = process(
        *COMMAND, "report", scratch / "large", "--out", page := scratch / "large.html"
    )[0]
    yield (
        f"a page of {len(ends)} tracks and 10 systems ({page.stat().st_size / 2**20:.0f} MB)",
        f"{seconds:.1f}",
        "",
    )
    for kind, folder in CORPORA.items():
        seconds = process(*COMMAND, "check", f"{kind}:{data / 'public' / folder}")[0]
        yield f"`check` on {kind}", f"{seconds:.1f}", ""
    os.environ["LAYABENCH_CACHE"] = str(scratch / "cache")
    yield (
        "`demo`, generating its music",
        f"{process(*COMMAND, 'demo', '--out', scratch / 'demo')[0]:.0f}",
        "",
    )
    bare = process(sys.executable, "-c", "import mir_eval")[0]
    yield "`--help`", f"{process(*COMMAND, '--help')[0]:.2f}", f"importing mir_eval: {bare:.2f}"


def machine() -> str:
    versions = ", ".join(f"{n} {metadata.version(n)}" for n in ("numpy", "librosa", "mir_eval"))
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"Measured on {platform.machine()} {platform.system()} with {os.cpu_count()} cores and "
        f"{memory:.0f} GiB; Python {platform.python_version()}, {versions}.\n"
    )


def main() -> None:
    parts = {part.__name__: part for part in (metrics, clips, song, concerts, harness)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="laid out as docs/results.md says")
    parser.add_argument("--only", choices=parts, help="print one table, and leave the page alone")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", module="mir_eval")
    text = machine()
    for name in [arguments.only] if arguments.only else parts:
        text += "\n"
        with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
            for number, row in enumerate(parts[name](arguments.data.resolve(), Path(scratch))):
                print(line := f"| {' | '.join(row)} |", flush=True)
                text += f"{line}\n" + f"|:--{'|--:' * (len(row) - 1)}|\n" * (number == 0)
    if not arguments.only:
        write_generated("performance.md", text)


if __name__ == "__main__":
    main()
