import math

import pytest
from scipy import stats

from paretune.problems.metrics.student import t_975


def test_the_quantile_is_scipys():
    freedoms = [*range(1, 300), 1000, 12_345, 10**6]
    assert list(map(t_975, freedoms)) == pytest.approx(stats.t.ppf(0.975, freedoms), rel=1e-8)


def test_a_single_batch_has_no_interval():
    assert math.isnan(t_975(0)) and math.isnan(t_975(-1))
