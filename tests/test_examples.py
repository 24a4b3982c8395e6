import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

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


def test_the_program_finds_changes_of_loudness(write):
    levels = np.repeat([0.05, 0.2, 0.05], 15 * 8000)
    noise = levels * np.random.default_rng(0).normal(size=len(levels))
    soundfile.write(write("set/a.lab", "0 15 A\n15 30 B\n30 45 A").with_suffix(".wav"), noise, 8000)
    program = shlex.join([sys.executable, str(EXAMPLES / "loudness_sections.py")])
    table = layabench.evaluate("structure", "set", f"p=cmd:{program} %input %output")
    assert table.loc["p", "f_0.5"] == 1


def test_the_aubio_recipe_gives_what_aubio_prints(here):
    if not shutil.which("aubio"):
        pytest.skip("aubio is not on the PATH")
    soundfile.write("clicks.wav", np.tile(np.r_[[0.5] * 20, [0] * 22030], 40), 44100)
    printed = subprocess.check_output(["aubio", "tempo", "clicks.wav"], text=True)
    found = layabench.estimate("aubio=cmd:aubio tempo %input", "clicks.wav", task="tempo")
    assert found.stronger == float(printed.split()[0])
