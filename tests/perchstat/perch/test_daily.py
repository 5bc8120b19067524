import numpy as np
import pytest

from perchstat import EstimationError
from perchstat.perch import daily_total

EDGES = [0, 24, 48, 72, 96]


def test_a_barely_watched_day_keeps_its_count_and_borrows_its_rate():
    result = daily_total([1, 25, 48.5, 73], [6, 12, 50, 24], [[0, 6], [24, 30], [48, 49], [72, 78]], EDGES)
    assert result.days["estimate"].tolist() == pytest.approx([24, 48, 50 + 3 * 23, 96])
    assert result.days["interpolated"].tolist() == [False, False, True, False]


def test_the_jackknife_omits_a_day_at_a_time():
    result = daily_total([1, 25, 49], [10, 50, 30], [[0, 72]], EDGES[:4])
    omitting = np.array([50 + 50 + 30, 10 + 20 + 30, 10 + 50 + 50])
    assert result.total.estimate == pytest.approx(90)
    assert result.total.se == pytest.approx(np.sqrt(2 / 3 * np.sum((omitting - omitting.mean()) ** 2)))


def test_too_few_watched_days():
    with pytest.raises(EstimationError, match="season has 2"):
        daily_total([1], [1], [[0, 48]], EDGES)
