import numpy as np
import pytest

from layabench.annotations import Sections
from layabench.baselines.majority import Majority
from layabench.errors import UsageError


def test_says_krithi_until_it_is_fitted():
    assert Majority().predict(np.zeros(16000), 8000) == Sections([(0, 2)], ["krithi"])


def test_counts_time_rather_than_sections_or_tracks():
    short = Sections([(0, 2), (50, 52)], ["metered", "metered"])
    long = Sections([(0, 9)], ["unmetered"])
    system = Majority().fit([{}] * 3, [short, short, long])
    assert system.decide({"duration": 3}) == Sections([(0, 3)], ["unmetered"])
    assert system.fit([{}], [short]).decide({"duration": 3}).labels == ("metered",)


def test_a_tie_does_not_depend_on_the_order_of_tracks():
    tracks = [Sections([(0, 5)], [label]) for label in ("tani", "alapana")]
    for order in (tracks, tracks[::-1]):
        assert Majority().fit([{}, {}], order).decide({"duration": 1}).labels == ("alapana",)


def test_refuses_to_learn_from_no_labels():
    with pytest.raises(UsageError, match="no labelled time"):
        Majority().fit([{}], [Sections([(0, 5)])])
