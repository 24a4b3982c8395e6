import math

import numpy as np
import pytest
from sklearn import metrics

from layabench.annotations import Sections
from layabench.benchmark.metrics import classes

NAMES = ["a", "b", "c"]
B = Sections.from_boundaries


@pytest.mark.parametrize("seed", range(5))
def test_pooled_metrics_equal_scikit_learn_weighted_by_time(seed):
    random = np.random.default_rng(seed)
    seconds = random.uniform(0.1, 9, (4, 30))
    true, found = random.choice(NAMES, (2, 4, 30))
    scores = random.integers(0, 8, (4, 30, 3)) + 2 * (true[..., None] == NAMES)
    tracks = []
    for track in range(4):
        spans = B(np.r_[0, seconds[track].cumsum()]).intervals
        by_class = dict(zip(NAMES, scores[track].T, strict=True))
        tracks.append(
            ([Sections(spans, true[track])], Sections(spans, found[track], scores=by_class))
        )
    table = sum(classes.confusion(refs[0], estimate, NAMES) for refs, estimate in tracks)
    ours = classes.pooled(table)
    flat, weights = (true.ravel(), found.ravel()), {"sample_weight": seconds.ravel()}
    assert table[:, :3] == pytest.approx(metrics.confusion_matrix(*flat, **weights))
    assert ours["accuracy"] == pytest.approx(metrics.accuracy_score(*flat, **weights))
    assert ours["balanced_accuracy"] == pytest.approx(
        metrics.balanced_accuracy_score(*flat, **weights)
    )
    assert ours["f1"] == pytest.approx(metrics.f1_score(*flat, average=None, **weights))
    assert ours["macro_f1"] == pytest.approx(metrics.f1_score(*flat, average="macro", **weights))
    placements = classes.auc_placements(tracks, NAMES).sum(axis=0)
    for number, name in enumerate(NAMES):
        auc = metrics.roc_auc_score(flat[0] == name, scores[..., number].ravel(), **weights)
        inside = table[number].sum()
        assert placements[number] / [inside, table.sum() - inside] == pytest.approx([auc, auc])


def test_no_answer_never_beats_a_wrong_one():
    reference = B([0, 10, 20, 30], "abc")
    silent = classes.pooled(classes.confusion(reference, B([0, 10, 20], "ab"), NAMES))
    for wrong in "ab":
        estimate = B([0, 10, 20, 30], "ab" + wrong)
        answered = classes.pooled(classes.confusion(reference, estimate, NAMES))
        assert all(np.all(silent[name] <= answered[name]) for name in silent)


def test_time_without_a_score_ranks_worst():
    reference = B([0, 10, 20], "ab")
    perfect = Sections(reference.intervals, "ab", scores={"a": [1, 0], "b": [0, 1]})
    placements = classes.auc_placements([([reference], perfect), ([reference], Sections())], "ab")
    assert placements.sum(axis=0) / 20 == pytest.approx(np.full((2, 2), 0.25))


def test_an_absent_class_is_left_out_of_the_means():
    scores = classes.pooled(classes.confusion(B([0, 10, 20], "ab"), B([0, 10, 20], "ac"), NAMES))
    assert scores["balanced_accuracy"] == scores["macro_f1"] == 0.5
    assert math.isnan(scores["f1"][2])


def test_boundary_f_counts_changes_of_class_only():
    reference = Sections([[0, 100], [100, 200], [260, 400]], "aab")
    assert classes.boundary_f(reference, B([0, 50, 230, 400], "aab")) == 1
    assert classes.boundary_f(reference, B([0, 210, 220, 230, 400], "abab")) == 1
    assert classes.boundary_f(reference, B([0, 50, 230, 400], "cab")) == pytest.approx(2 / 3)
    assert classes.boundary_f(reference, B([0, 280, 400], "ab")) == 0
    assert classes.boundary_f(reference, Sections()) == 0
    assert math.isnan(classes.boundary_f(B([0, 9], "a"), B([0, 4, 9], "ab")))
