import numpy as np
import pytest

from layabench.baselines.grid import Grid
from layabench.errors import UsageError


@pytest.mark.parametrize(
    ("period", "duration", "expected"),
    [
        (6, 20, [0, 6, 12, 18, 20]),
        (6, 12, [0, 6, 12]),
        (6, 1e-7, [0, 1e-7]),
        (0.1, 0.1 + 0.2, [0, 0.1, 0.2, 0.3]),
    ],
)
def test_boundaries_fall_on_multiples_of_the_period(period, duration, expected):
    sections = Grid(period=period).decide({"duration": duration})
    assert sections.boundaries.tolist() == pytest.approx(expected)
    assert set(sections.labels) == {"A"}


def test_takes_the_duration_from_audio():
    assert Grid().predict(np.zeros(7000), 1000).boundaries.tolist() == [0, 6, 7]


@pytest.mark.parametrize("period", [0, -6, 1e-9, float("nan"), float("inf")])
def test_refuses_an_unusable_period(period):
    with pytest.raises(UsageError, match="period"):
        Grid(period=period)
