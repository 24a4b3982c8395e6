"""With no true difference, tests reject about 5 % of the time, and intervals cover about 95 %."""

from itertools import combinations

import numpy as np
import pytest

from layabench.benchmark.statistics.many import friedman, holm
from layabench.benchmark.statistics.paired import paired_test
from layabench.benchmark.statistics.samples import Sample, intervals
from layabench.benchmark.tasks import make_task

TRIALS = 600


def graded(random, systems, groups, size=1):
    """Tracks differ in difficulty, and each system has its own luck with each group."""
    luck = np.repeat(random.normal(0, 0.1, (systems, groups)), size, axis=1)
    noise = random.normal(0, 0.05, luck.shape)
    return 0.5 + random.normal(0, 0.1, groups * size) + luck + noise


def results(draw, groups, **options):
    random = np.random.default_rng(0)
    return [
        paired_test(*map(Sample.of_mean, draw(random)), groups, **options) for _ in range(TRIALS)
    ]


def rejected(found):
    return np.mean([result.p_value < 0.05 for result in found])


def covered(found, truth=0):
    return np.mean([result.low <= truth <= result.high for result in found])


@pytest.mark.parametrize("test", ["wilcoxon", "t"])
def test_graded_scores(test):
    found = results(lambda random: graded(random, 2, 30), [None] * 30, test=test)
    assert 0.03 <= rejected(found) <= 0.07
    assert 0.93 <= covered(found) <= 0.97


def test_hits():
    found = results(lambda random: graded(random, 2, 200) > 0.45, [None] * 200, hit_or_miss=True)
    assert 0.02 <= rejected(found) <= 0.06  # an exact test of counts errs on the safe side
    assert 0.93 <= covered(found) <= 0.97


def test_correlated_groups_hold_the_level_and_ignoring_them_would_not():
    def draw(random):
        return graded(random, 2, 12, size=6)

    found = results(draw, np.repeat(np.arange(12), 6).tolist())
    assert 0.03 <= rejected(found) <= 0.07
    assert 0.93 <= covered(found) <= 0.97
    assert rejected(results(draw, [None] * 72, test="t")) > 0.25


def test_a_pooled_metric():
    task, random, found = make_task("salience"), np.random.default_rng(0), []
    for _ in range(TRIALS):
        seconds, metered = random.uniform(20, 60, 30), np.arange(30) % 2
        samples = []
        for right in random.beta(4, 1.5, (2, 30)):
            shares = [metered * right, metered * (1 - right), 0 * right]
            shares += [(1 - metered) * (1 - right), (1 - metered) * right, 0 * right]
            columns = dict(zip(task.tallies, seconds * np.array(shares), strict=True))
            samples.append(task.sample(task.metric("balanced_accuracy"), columns))
        found.append(paired_test(*samples, [None] * 30))
    assert 0.03 <= rejected(found) <= 0.07
    assert 0.92 <= covered(found) <= 0.97


def test_many_systems():
    random, any_pair, overall = np.random.default_rng(0), [], []
    for _ in range(TRIALS // 2):
        scores = graded(random, 5, 25)
        pairs = combinations(map(Sample.of_mean, scores), 2)
        any_pair.append(min(holm([paired_test(*p, [None] * 25).p_value for p in pairs])) < 0.05)
        overall.append(friedman(scores.T).p_value < 0.05)
    assert 0.02 <= np.mean(any_pair) <= 0.075
    assert 0.02 <= np.mean(overall) <= 0.08


@pytest.mark.parametrize(("groups", "size"), [(18, 1), (100, 1), (10, 5)])
def test_intervals_of_a_mean(groups, size):
    random, names = np.random.default_rng(1), np.repeat(np.arange(groups), size).tolist()
    samples = [Sample.of_mean(graded(random, 1, groups, size)[0]) for _ in range(TRIALS)]
    assert 0.93 <= covered(intervals(samples, names), 0.5) <= 0.97


def test_the_detectable_difference_is_found_four_times_in_five():
    nulls = results(lambda random: graded(random, 2, 40), [None] * 40)
    shift = np.array([[np.median([result.detectable for result in nulls])], [0]])
    assert (
        0.72 <= rejected(results(lambda random: graded(random, 2, 40) + shift, [None] * 40)) <= 0.86
    )
