import numpy as np
import pytest

from layabench.annotations import Tempo
from layabench.baselines.constant import Constant
from layabench.errors import UsageError


def test_answers_its_setting_whatever_the_sound():
    noise = np.random.default_rng(0).normal(size=8000)
    assert Constant().predict(noise, 8000) == Tempo(120)
    assert Constant(bpm=87.5).predict(np.zeros(1), 8000) == Tempo(87.5)
    assert Constant().decide({}) == Tempo(120)


@pytest.mark.parametrize("bpm", [0, -1, float("nan"), float("inf")])
def test_refuses_what_is_no_tempo(bpm):
    with pytest.raises(UsageError, match="bpm"):
        Constant(bpm=bpm)
