import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

from layabench.benchmark.statistics.many import friedman, holm
from layabench.benchmark.statistics.paired import paired_test
from layabench.benchmark.statistics.samples import Sample, intervals
from layabench.errors import UsageError


def compared(a, b, groups=None, **options):
    samples = (Sample.of_mean(values, (0, 1)) for values in (a, b))
    return paired_test(*samples, groups or [None] * len(a), **options)


def test_mcnemar_is_the_exact_binomial_test_of_the_discordant_tracks():
    a, b = [1] * 6 + [0] * 3 + [1] * 20, [0] * 6 + [1] * 3 + [1] * 20
    result = compared(a, b, hit_or_miss=True)
    assert (result.test, result.p_value) == ("mcnemar", pytest.approx(2 * 130 / 512))
    assert result.difference == pytest.approx(3 / 29)
    assert result.effect_size == pytest.approx(1 / 3)


@pytest.mark.parametrize("tracks", [5, 12, 30, 200])
def test_wilcoxon_and_t_equal_scipy(tracks):
    a, b = np.random.default_rng(tracks).random((2, tracks))
    assert compared(a, b).test == "wilcoxon"
    assert compared(a, b).p_value == pytest.approx(stats.wilcoxon(a, b).pvalue)
    t = compared(a, b, test="t")
    assert t.p_value == pytest.approx(stats.ttest_rel(a, b).pvalue)
    assert t.effect_size == pytest.approx((a - b).mean() / (a - b).std(ddof=1), rel=0.05)


def test_grouped_tracks_get_scipys_permutation_test_of_group_sums():
    a, b = np.random.default_rng(0).random((2, 8, 3))
    result = compared(a.ravel(), b.ravel(), np.repeat(np.arange(8), 3).tolist())
    expected = stats.permutation_test([(a - b).sum(axis=1)], np.sum, permutation_type="samples")
    assert (result.test, result.groups) == ("permutation", 8)
    assert result.p_value == pytest.approx(expected.pvalue)


def test_the_interval_is_close_to_scipys_bootstrap():
    values = np.random.default_rng(0).beta(2, 5, 300)
    (ours,) = intervals([Sample.of_mean(values)], [None] * 300)
    theirs = stats.bootstrap([values], np.mean, method="percentile", random_state=0)
    assert (ours.low, ours.high) == pytest.approx(tuple(theirs.confidence_interval), abs=0.002)


def test_a_perfect_score_on_few_tracks_is_not_certain():
    (found,) = intervals([Sample.of_mean([1] * 18, (0, 1))], [None] * 18)
    exact = stats.binomtest(18, 18).proportion_ci()
    assert (found.low, found.high) == pytest.approx((exact.low, 1))


@pytest.mark.parametrize("test", [None, "mcnemar", "wilcoxon", "permutation", "t"])
@pytest.mark.parametrize(
    ("a", "b"), [([1, 0, 1], [1, 0, 1]), ([1] * 20, [1] * 20), ([1], [0]), ([0], [0])]
)
def test_identical_systems_ties_and_one_track_give_p_one_and_no_nan(a, b, test):
    result = compared(a, b, test=test)
    assert result.p_value == 1
    assert result.low <= result.difference <= result.high
    assert not any(isinstance(v, float) and math.isnan(v) for v in dataclasses.astuple(result))


def test_mcnemar_refuses_graded_scores():
    with pytest.raises(UsageError, match="0 or 1"):
        compared([0.5], [1], test="mcnemar")


def test_holm_on_a_worked_example():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([]) == []


def test_friedman_equals_scipy_and_demsars_critical_difference():
    scores = np.random.default_rng(0).random((14, 4))
    found = friedman(scores)
    assert found.p_value == pytest.approx(stats.friedmanchisquare(*scores.T).pvalue)
    assert found.critical_difference == pytest.approx(1.25, abs=0.005)  # JMLR 7, section 3.2.2
    assert friedman(np.ones((5, 3))).p_value == 1


def test_a_class_in_two_groups_promises_no_detectable_difference():
    def recall(hits):
        rare = np.arange(15) < 2
        rows = np.column_stack([hits * rare, rare, hits * ~rare, ~rare]).astype(float)
        return Sample(rows, lambda s: (s[..., 0] / s[..., 1] + s[..., 2] / s[..., 3]) / 2)

    with np.errstate(invalid="ignore"):
        result = paired_test(recall(np.ones(15)), recall(np.arange(15) >= 2), [None] * 15)
    assert (result.difference, result.p_value, result.detectable) == (0.5, 0.5, None)
