import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import layabench

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_function_beats_the_null_system(here):
    systems = [f"mine={EXAMPLES / 'autocorrelation.py'}:tempo", "constant"]
    table = layabench.evaluate("tempo", "synthetic", systems)
    assert table["tier"].to_dict() == {"mine": 1, "constant": 2}
    assert layabench.check_system(systems[0], "tempo") == []


def test_the_classifiers_beat_the_null_system(here):
    printed = subprocess.check_output([sys.executable, EXAMPLES / "classifier.py"], text=True)
    assert "permutation test" in printed
    table = layabench.summary()
    assert table.index[-1] == "majority"
    assert table.loc[["logistic", "forest"], "balanced_accuracy"].min() > 0.6


def test_the_program_finds_boundaries(here):
    pieces = layabench.load("synthetic", task="structure")
    program = shlex.join([sys.executable, str(EXAMPLES / "loudness_sections.py")])
    songs = replace(pieces, tracks=pieces.tracks[:2])
    row = layabench.evaluate("structure", songs, f"p=cmd:{program} %input %output").loc["p"]
    assert row["failed"] == 0
    assert row["precision_3_trimmed"] > 0.5


def test_the_aubio_recipe(here):
    if not shutil.which("aubio"):
        pytest.skip("aubio is not on the PATH")
    clips = layabench.load("synthetic", task="tempo")
    few = replace(clips, tracks=clips.tracks[:6])
    row = layabench.evaluate("tempo", few, "aubio=cmd:aubio tempo %input").loc["aubio"]
    assert row["failed"] == 0
    assert row["accuracy2"] >= 0.5
