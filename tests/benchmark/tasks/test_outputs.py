import numpy as np
import pandas as pd
import pytest

from layabench import Sections, Tempo
from layabench.benchmark.tasks.outputs import as_classes, as_sections, as_tempo
from layabench.errors import AnnotationError

BARE = Sections.from_boundaries([0, 4, 10])
LABELLED = Sections.from_boundaries([0, 4, 10], ["a", "b"])


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        (120, Tempo(120)),
        (np.float32(120), Tempo(120)),
        (np.array([120.0]), Tempo(120)),
        ((120, 60), Tempo(60, 120)),
        ((120, 60, 0.75), Tempo(60, 120, weight=0.25)),
        (([60, 120], 0.75), Tempo(60, 120, weight=0.75)),
        ("120\n", Tempo(120)),
        (None, Tempo()),
        (float("nan"), Tempo()),
        (0, Tempo()),
    ],
)
def test_tempi(output, expected):
    assert as_tempo(output) == expected


@pytest.mark.parametrize("output", [{"bpm": 1}, True, [1, 2, 3, 4], (60, 120, 7), object(), np.inf])
def test_rubbish_is_no_tempo(output):
    with pytest.raises(AnnotationError):
        as_tempo(output)


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ([0, 4, 10], BARE),
        (np.array([10.0, 0, 4]), BARE),
        (np.array([[0, 4], [4, 10]]), BARE),
        ([(0, 4, "a"), (4, 10, "b")], LABELLED),
        (pd.DataFrame({"start": [0, 4], "end": [4, 10], "label": ["a", "b"]}), LABELLED),
        ([(0, "a"), (4, "b")], LABELLED),
        ((np.array([[0, 4], [4, 10]]), ["a", "b"]), LABELLED),
        (([0, 4, 10], ["a", "b"]), LABELLED),
        (([0, 4], ["a", "b"]), LABELLED),
        (([0, 4, 10], np.array([7, 8])), Sections.from_boundaries([0, 4, 10], ["7", "8"])),
    ],
)
def test_sections(output, expected):
    assert as_sections(output, 10) == expected


@pytest.mark.parametrize("output", [7, [0, np.nan, 9], {"a": 1}, ([0, 1, 2, 3], ["a"]), [5]])
def test_rubbish_is_no_segmentation(output):
    with pytest.raises(AnnotationError):
        as_sections(output, 10)


def test_one_label_or_a_label_a_frame():
    assert as_classes("tani", 10) == Sections([(0, 10)], ["tani"])
    assert as_classes(np.array(list("aabbb")), 10) == LABELLED
