"""Rebuild the real leaderboard from a data folder, and the tables of docs/results.md."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from real_data import TEMPO_SETS, pooled_tempo, write_generated

import layabench

SCRIPTS = Path(__file__).parent
TEMPO = ["laya-tempo", "ssm-meter", "librosa", "constant"]
STRUCTURE = ["laya-structure", "tempogram-novelty", "rhythmogram", "grid"]
PARTS = ["laya-parts", "salience-parts", "majority"]


def tempo(data: Path, out: Path, held_out: Path) -> None:
    pooled: dict[str, dict[str, Path]] = {}
    for name in TEMPO_SETS:
        peers = [p for p in (data / name / "peers").iterdir() if p.is_dir() and p.name not in TEMPO]
        folders = {f"{peer.name} (peer)": peer for peer in sorted(peers)}
        folders["laya-tempo held out (tuned design)"] = held_out / name
        run("tempo", data / name, TEMPO, folders, out)
        for system, folder in folders.items():
            files = {f"{name}/{file.stem}": file for file in folder.iterdir()}
            pooled.setdefault(system, {}).update(files)
    run("tempo", pooled_tempo(data), TEMPO, pooled, out)
    outputs = data / "public/boeck2019-outputs/giantsteps/detections"
    published = {f"Böck 2019 {p.name}": p for p in outputs.iterdir() if p.is_dir()}
    for version in (1, 2):
        giantsteps = layabench.load(data / "public/giantsteps-tempo", version=version)
        run("tempo", giantsteps, ["constant"], published, out, pattern="giantsteps_{id}.bpm.txt")


def structure(data: Path, out: Path, held_out: Path) -> None:
    constructed = layabench.load(data / "structure-indian", caveat="constructed")
    # The rhythmogram needs audio, and the Beatles songs come as features.
    on_features = [system for system in STRUCTURE if system != "rhythmogram"]
    beatles = layabench.load(data / "structure-beatles")
    for dataset, systems in ((beatles, on_features), (constructed, STRUCTURE)):
        estimates = {"laya-structure held out (tuned design)": held_out / dataset.name}
        run("structure", dataset, systems, estimates, out)
    serra = {"Serrà et al.": data / "public/msaf-outputs"}
    isophonics = layabench.load(data / "public/isophonics-beatles")
    layabench.score("structure", isophonics, serra, out=out, skip_missing=True)
    run("structure", layabench.load(data / "public/salami"), ["grid"], {}, out)


def parts(data: Path, out: Path) -> None:
    clips = layabench.load(data / "indian-parts", caveat="mostly model-labelled")
    run("salience", clips, ["salience-threshold", *PARTS], {}, out)
    run("parts", clips, PARTS, {}, out)
    spliced = layabench.load(data / "structure-indian", caveat="constructed")
    concerts = tuple(
        # They are made of the very clips that the systems were fitted on.
        replace(track, metadata={"dataset": clips.name})
        for track in spliced
        if "concert" in track.id
    )
    layabench.evaluate("parts", replace(spliced, tracks=concerts), PARTS, out=out, fit=False)


def run(
    task: str,
    dataset: layabench.Dataset | Path,
    systems: list[str],
    estimates: Mapping[str, Any],
    out: Path,
    pattern: str | None = None,
) -> None:
    layabench.evaluate(task, dataset, systems, out=out)
    if estimates:
        layabench.score(task, dataset, estimates, out=out, pattern=pattern)


def cross_validate(data: Path, folder: str) -> None:
    """Have the fitting scripts write their held-out estimates, side by side."""
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    fits = [
        subprocess.Popen(
            [sys.executable, SCRIPTS / name, data, "--held-out", folder], env=one_thread
        )
        for name in ("fit_tempo.py", "fit_structure.py")
    ]
    statuses = [fit.wait() for fit in fits]
    if any(statuses):
        sys.exit(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="laid out as docs/results.md says")
    parser.add_argument("--out", type=Path, default=Path("leaderboard"))
    arguments = parser.parse_args()
    data, out = arguments.data.resolve(), arguments.out
    if missing := [name for name in (*TEMPO_SETS, "public") if not (data / name).is_dir()]:
        parser.error(f"{data} has no folder {missing[0]}: see docs/results.md")
    with tempfile.TemporaryDirectory() as folder:
        cross_validate(data, folder)
        tempo(data, out, Path(folder))
        structure(data, out, Path(folder))
    parts(data, out)
    write_generated("results.md", brief(layabench.report(out)))
    print(f"Leaderboard: {out.absolute() / 'index.html'}")


def brief(markdown: str) -> str:
    """Without the notes that the page's introduction gives once for all tables."""
    kept = ("- Ranked by", "- The lead of", "- Left out", "- Conventions")
    lines = [line for line in markdown.splitlines() if line[:2] != "- " or line.startswith(kept)]
    return "\n".join(lines).replace("\n## ", "\n### ").replace("## ", "### ", 1) + "\n"


if __name__ == "__main__":
    main()
